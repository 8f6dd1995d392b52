#pragma once

#include "estimator/filter/state.h"
#include "estimator/local/map_alignment.h"

namespace reckon::filter {

/// The IMU's state at one instant, and what it takes to give the body's from it.
///
/// No sensor stamps a sample before its instant. So where a receiver's delay comes out negative, it is the IMU that is
/// late: the state is then older than its stamp, and is carried forward by that much. That holds only as far as the
/// fixes are sharp enough to tell it from an error of their own.
struct BodyEstimate {
  static constexpr int kSize = 10;  ///< The errors of position, velocity, attitude and that delay.
  using Covariance = Matrix<kSize, kSize>;

  /// Takes the filter's state, in which the gyroscope reads `rate`.
  BodyEstimate(const State& state, const Vector3& rate, std::optional<int> delay_index, const Pose& body_mounting);

  /// The covariance of every error of the filter with those of this.
  Matrix<Eigen::Dynamic, kSize> columnsOf(const MatrixX& covariance) const;
  /// Of such columns, the rows of the same errors.
  Covariance rowsOf(const Matrix<Eigen::Dynamic, kSize>& columns) const;
  void correct(const Matrix<kSize, 1>& error);

  /// The body's pose in `map`, and its covariance as in Pose::plus.
  std::pair<Pose, Matrix6> pose(const Covariance& covariance) const;
  Vector3 velocity() const;

  Pose T_map_imu;
  Vector3 velocity_map;
  Vector3 angular_velocity_imu;
  std::optional<int> index;
  double delay_s = 0;
  Pose T_imu_body;
};

}  // namespace reckon::filter
