#pragma once

#include <array>
#include <optional>
#include <vector>

#include "drivers/autopilot/autopilot_sensors.h"
#include "drivers/autopilot/ground_sensors.h"
#include "drivers/autopilot/mavlink.h"

namespace reckon {

/// Takes one autopilot's samples from its messages. Sensor ids are those of `autopilotSensors`, and stamps are the
/// autopilot's own. Of the messages that carry the same sensor, only the finest that has been seen is read.
class MavlinkSensors {
 public:
  /// With `system` 0, it follows the first vehicle that is heard.
  explicit MavlinkSensors(int system = 0) : system_(system) {}

  std::vector<Measurement> read(const MavlinkMessage& message, Reporter& reporter);

 private:
  enum class Grade { kScaled, kRaw, kHighres };

  struct Lane {
    Grade grade = Grade::kScaled;
    std::optional<TimeNs> last_ns;
  };

  bool isFromOurVehicle(const MavlinkMessage& message);
  std::vector<Measurement> samplesIn(const MavlinkMessage& message, Reporter& reporter);
  std::vector<Measurement> fixIn(std::string_view payload, TimeNs t_ns, int instance, Reporter& reporter);

  int system_;
  std::optional<std::uint8_t> component_;
  std::array<Lane, kAutopilotSensors> lanes_;
  GroundSensors ground_;
  std::array<bool, kAutopilotInstances> gives_ellipsoidal_height_ = {};
  bool has_warned_of_height_ = false;
};

/// The message to ask an autopilot for, to get a sensor's samples.
MavlinkId messageCarrying(AutopilotSensor kind, int instance, Autopilot autopilot);

/// Some autopilots stamp fixes with Unix time, and all else with the time since boot. This tells the two clocks apart.
constexpr std::size_t autopilotClockOf(TimeNs stamp_ns) { return stamp_ns > 1'000'000'000 * kSecondNs ? 1 : 0; }

}  // namespace reckon
