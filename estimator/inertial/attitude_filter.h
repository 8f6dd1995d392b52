#pragma once

#include <optional>

#include "estimator/sensors/measurement.h"

namespace reckon {

/// Roll and pitch from an IMU alone, good to a few degrees: the gyroscope turns the attitude, and the specific force
/// slowly pulls it upright. It serves until an estimator has started.
class AttitudeFilter {
 public:
  /// Starts level with the first sample, unless `reset` has been called.
  void add(const ImuSample& sample);
  void reset(const Quaternion& R_odom_imu) { R_odom_imu_ = R_odom_imu; }

  /// R_odom_imu. Its heading is arbitrary, and drifts.
  const std::optional<Quaternion>& attitude() const { return R_odom_imu_; }

 private:
  std::optional<Quaternion> R_odom_imu_;
  std::optional<TimeNs> previous_ns_;
  double samples_ = 0;
};

}  // namespace reckon
