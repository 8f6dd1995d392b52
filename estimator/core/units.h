#pragma once

#include <numbers>

namespace reckon {

constexpr double kPi = std::numbers::pi;

/// Gravity in m/s². The local difference, at most 0.03, ends up in the accelerometer's bias.
constexpr double kGravity = 9.81;

constexpr double toRadians(double degrees) { return degrees * kPi / 180; }
constexpr double toDegrees(double radians) { return radians * 180 / kPi; }

}  // namespace reckon
