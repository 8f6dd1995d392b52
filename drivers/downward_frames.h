#pragma once

#include <numbers>

#include "estimator/sensors/sensor_types.h"

namespace reckon {

/// R_body_sensor of a range sensor that faces down: x down, y left, z forward.
inline Quaternion xDownRotation() { return {1 / std::numbers::sqrt2, 0, 1 / std::numbers::sqrt2, 0}; }

/// R_body_sensor of a flow sensor that faces down: x forward, y right, z down.
inline Quaternion zDownRotation() { return {0, 1, 0, 0}; }

/// T_body_sensor at the body's origin, with a range or a flow sensor facing down.
inline Pose downwardMount(const SensorSpec& spec) {
  if (std::holds_alternative<RangeSpec>(spec)) return {.rotation = xDownRotation()};
  if (std::holds_alternative<FlowSpec>(spec)) return {.rotation = zDownRotation()};
  return {};
}

}  // namespace reckon
