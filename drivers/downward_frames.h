#pragma once

#include <numbers>

#include "estimator/geometry/pose.h"

namespace reckon {

/// R_body_sensor of a range sensor that faces down: x down, y left, z forward.
inline Quaternion xDownRotation() { return {1 / std::numbers::sqrt2, 0, 1 / std::numbers::sqrt2, 0}; }

/// R_body_sensor of a flow sensor that faces down: x forward, y right, z down.
inline Quaternion zDownRotation() { return {0, 1, 0, 0}; }

}  // namespace reckon
