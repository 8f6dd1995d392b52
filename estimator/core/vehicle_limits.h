#pragma once

namespace reckon {

// No vehicle or IMU goes beyond these: a sample that does is wrong, and an estimate that does has diverged.
constexpr double kMaxCredibleSpeed = 300;     // m/s
constexpr double kMaxCredibleGyroBias = 0.7;  // rad/s
constexpr double kMaxCredibleAccelBias = 3;   // m/s²
/// What a vehicle may do while nothing measures it, m/s².
constexpr double kUnmeasuredAcceleration = 2;

}  // namespace reckon
