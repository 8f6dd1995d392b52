#include "drivers/calibration/mounting.h"

#include <set>

#include <fmt/core.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/calibration/settings_builder.h"
#include "drivers/optical_frame.h"

namespace reckon {
namespace {

constexpr std::string_view kAnchorKey = "mounted_on";
constexpr std::string_view kGroupPoseKey = "T_group_sensor";

/// Its T_BS, unless that comes from an earlier placing.
const Settings* givenTransform(const Settings& section) {
  const Settings* transform = section.find("T_BS");
  if (transform == nullptr) return nullptr;
  return transform->origin == Settings::Origin::kForeign && !anchorOf(section).empty() ? nullptr : transform;
}

Pose poseInGroup(const Settings& section) {
  const Settings* pose = section.find(kGroupPoseKey);
  return pose != nullptr ? readTransform(*pose) : Pose();
}

/// T_body_group
std::optional<Pose> knownPlace(const Settings& sensors, const Settings& anchor, const RecordedPose& recorded) {
  if (const Settings* given = givenTransform(anchor)) return readTransform(*given) * poseInGroup(anchor).inverse();
  if (!recorded) return std::nullopt;
  if (const std::optional<Pose> pose = recorded(anchor.key)) return *pose * poseInGroup(anchor).inverse();
  for (const Settings& member : sensors.children) {
    if (anchorOf(member) != anchor.key) continue;
    if (const std::optional<Pose> pose = recorded(member.key)) return *pose * poseInGroup(member).inverse();
  }
  return std::nullopt;
}

/// A group's frame that is about the camera's optical one is turned to forward-left-up. Any other is a body already.
Pose guessedCameraPlace(const Settings& anchor) {
  constexpr double kOpticalWithinRad = 0.35;
  const bool is_optical = poseInGroup(anchor).rotation.angularDistance(Quaternion::Identity()) < kOpticalWithinRad;
  return is_optical ? Pose{forwardOpticalRotation()} : Pose();
}

}  // namespace

void mountOn(Settings& section, std::string_view anchor, const Pose& T_group_sensor, const Settings& source) {
  put(section, textSetting(kAnchorKey, std::string(anchor), source));
  put(section, poseSetting(kGroupPoseKey, T_group_sensor, source));
}

std::string anchorOf(const Settings& section) {
  const Settings* anchor = section.find(kAnchorKey);
  return anchor != nullptr && anchor->origin == Settings::Origin::kForeign ? anchor->text : "";
}

bool placeGroups(Settings& sensors, const RecordedPose& recorded) {
  std::set<std::string> anchors;
  for (const Settings& section : sensors.children) anchors.insert(anchorOf(section));
  bool is_known = true;
  for (const std::string& name : anchors) {
    const Settings* anchor = sensors.find(name);
    if (anchor == nullptr || (anchorOf(*anchor) != name && !anchorOf(*anchor).empty())) continue;
    std::optional<Pose> T_body_group = knownPlace(sensors, *anchor, recorded);
    if (!T_body_group) {
      is_known &= name == kFirstImu;
      T_body_group = name == kFirstImu ? Pose() : guessedCameraPlace(*anchor);
    }
    for (Settings& member : sensors.children) {
      if (anchorOf(member) != name || givenTransform(member) != nullptr) continue;
      put(member, poseSetting("T_BS", *T_body_group * poseInGroup(member), *member.find(kAnchorKey)));
    }
  }
  return is_known;
}

std::string unplacedCamerasMessage(std::string_view imu) {
  return fmt::format(
      "{} is left out: nothing says where the cameras are relative to it. To use it, give a camera-IMU calibration, or "
      "sensors.{}.T_BS",
      imu, kFirstCamera);
}

}  // namespace reckon
