#pragma once

namespace reckon {

// No IMU has biases beyond these: an estimate that does has diverged.
constexpr double kMaxCredibleGyroBias = 0.7;  // rad/s
constexpr double kMaxCredibleAccelBias = 3;   // m/s²

}  // namespace reckon
