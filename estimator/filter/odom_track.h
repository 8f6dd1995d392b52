#pragma once

#include "estimator/filter/hypothesis.h"

namespace reckon::filter {

/// The filter's motion with the global corrections left out: the sum of its steps, kept level by its tilt.
class OdomTrack {
 public:
  explicit OdomTrack(const Pose& T_imu_body) : T_imu_body_(T_imu_body) {}

  /// Adds the step that `filter` has just made.
  LocalState advance(const Hypothesis& filter, const Context& context);

  /// The state while no filter runs: the last position, if there has been one, with this attitude of the IMU.
  LocalState hold(TimeNs t_ns, const Quaternion& R_odom_imu);

  const Quaternion& attitude() const { return T_odom_imu_.rotation; }

 private:
  Pose T_imu_body_;
  Pose T_odom_imu_;
  std::optional<TimeNs> t_ns_;  ///< Of the last state that had a position.
  Matrix3 position_covariance_ = Matrix3::Zero();
  double yaw_variance_ = 0;
};

}  // namespace reckon::filter
