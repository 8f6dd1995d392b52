#pragma once

#include <optional>
#include <vector>

#include "drivers/autopilot/autopilot_sensors.h"
#include "drivers/ground_samples.h"

namespace reckon {

/// MAV_SENSOR_ROTATION_PITCH_270, which PX4's logs use too.
constexpr unsigned kFacingDown = 25;

/// An autopilot's flow sensors and its range sensors that face down. Their own ids are arbitrary, so each kind is
/// numbered in the order in which they are first heard.
class GroundSensors {
 public:
  std::optional<Measurement> addRange(unsigned own_id, const RangeSample& sample);

  /// Flow without a distance takes that of the newest range, if that is fresh and had an echo.
  std::optional<Measurement> addFlow(unsigned own_id, TimeNs t_ns, const IntegratedFlow& flow, Reporter& reporter);

 private:
  std::vector<unsigned> range_ids_;
  std::vector<unsigned> flow_ids_;
  RangeSample newest_range_;
};

}  // namespace reckon
