#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "drivers/text/settings.h"
#include "estimator/geometry/pose.h"

namespace reckon {

// A foreign calibration says where its sensors are relative to each other, and not where they are on the vehicle. Such
// sensors form a group in a frame of its own, named after one of them, the anchor. Placing the group as a whole keeps
// the body frame in which a recording or a configuration gives the other sensors.

constexpr std::string_view kFirstImu = "imu0";
constexpr std::string_view kFirstCamera = "cam0";

/// Makes `section` a member of the group of `anchor`.
void mountOn(Settings& section, std::string_view anchor, const Pose& T_group_sensor, const Settings& source);

/// The anchor of its group; empty if it is in none.
std::string anchorOf(const Settings& section);

/// A recording's own T_BS for the sensor of that name, if it has one.
using RecordedPose = std::function<std::optional<Pose>(const std::string& name)>;

/// Gives each member of a group its T_BS, unless the configuration does. The group's place comes from the first that
/// is known of: the anchor's T_BS in `sensors`, its recorded one, another member's recorded one. Failing those, an IMU
/// is the body, and cameras look forward. It may be called again with more knowledge.
///
/// Returns false if a group of cameras had to be placed by that guess, so that no IMU can be used with them.
bool placeGroups(Settings& sensors, const RecordedPose& recorded = nullptr);

/// Says why `imu` cannot be used after such a guess.
std::string unplacedCamerasMessage(std::string_view imu);

}  // namespace reckon
