#pragma once

#include <cmath>

#include "estimator/core/matrix.h"
#include "estimator/core/units.h"

namespace reckon {

/// The unit g, in m/s².
constexpr double kStandardGravity = 9.80665;

/// East and north, from a speed and a course that counts clockwise from north.
inline Vector2 groundVelocity(double speed, double course_deg) {
  return speed * Vector2(std::sin(toRadians(course_deg)), std::cos(toRadians(course_deg)));
}

/// For an air pressure that is in either pascals or hectopascals, whose ranges do not overlap.
constexpr double airPressurePa(double value) {
  constexpr double kMostHectopascals = 2000;
  return value > kMostHectopascals ? value : 100 * value;
}

}  // namespace reckon
