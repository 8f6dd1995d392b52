#pragma once

#include "estimator/checks/finding.h"

namespace reckon::checks {

/// The white noise in an IMU's quietest half second. Motion and vibration only add to it, so it is an upper bound.
struct MeasuredNoise {
  double gyro_density;
  double accel_density;
  double rate_hz;
};

/// Compares the configured noise with the measured, and names the unit that would explain a difference.
Finding noiseFinding(const Sensor& imu, const MeasuredNoise& measured);

}  // namespace reckon::checks
