#include "estimator/filter/body_estimate.h"

#include <algorithm>

#include "estimator/geometry/so3.h"

namespace reckon::filter {

BodyEstimate::BodyEstimate(const State& state, const Vector3& rate, std::optional<int> delay_index,
                           const Pose& body_mounting)
    : T_map_imu(state.T_map_imu),
      velocity_map(state.velocity_map),
      angular_velocity_imu(rate - state.bias.gyro),
      index(delay_index),
      delay_s(index ? state.sensor_errors[*index - kErrorSize] : 0),
      T_imu_body(body_mounting) {}

Matrix<Eigen::Dynamic, BodyEstimate::kSize> BodyEstimate::columnsOf(const MatrixX& covariance) const {
  Matrix<Eigen::Dynamic, kSize> columns = covariance.leftCols<kSize>();
  index ? columns.rightCols<1>() = covariance.col(*index) : columns.rightCols<1>().setZero();
  return columns;
}

BodyEstimate::Covariance BodyEstimate::rowsOf(const Matrix<Eigen::Dynamic, kSize>& columns) const {
  Covariance rows = columns.topRows<kSize>();
  index ? rows.bottomRows<1>() = columns.row(*index) : rows.bottomRows<1>().setZero();
  return rows;
}

void BodyEstimate::correct(const Matrix<kSize, 1>& error) {
  T_map_imu = T_map_imu.plus((Vector6() << error.segment<3>(kPosition), error.segment<3>(kAttitude)).finished());
  velocity_map += error.segment<3>(kVelocity);
  delay_s += error[kSize - 1];
}

Vector3 BodyEstimate::velocity() const {
  return velocity_map + T_map_imu.rotation * angular_velocity_imu.cross(T_imu_body.translation);
}

std::pair<Pose, Matrix6> BodyEstimate::pose(const Covariance& covariance) const {
  const auto covariance_with = [&](double share) -> Matrix6 {
    Matrix<6, kSize> gain = Matrix<6, kSize>::Zero();
    gain.block<3, 3>(0, kPosition).setIdentity();
    gain.block<3, 3>(3, kAttitude).setIdentity();
    gain.topRightCorner<3, 1>() = -share * velocity_map;
    return gain.lazyProduct(covariance).eval().lazyProduct(gain.transpose());
  };
  const double squared_shift = square(std::min(delay_s, 0.0)) * velocity_map.squaredNorm();
  const double share = squared_shift > 0
                           ? square(squared_shift / (squared_shift + covariance_with(1).topLeftCorner<2, 2>().trace()))
                           : 0;
  const double lag_s = -share * delay_s;
  const Pose T_map_now{T_map_imu.rotation * so3::exp(lag_s * angular_velocity_imu),
                       T_map_imu.translation + lag_s * velocity_map};
  return {T_map_now * T_imu_body, carryCovariance(covariance_with(share), T_map_imu.rotation * T_imu_body.translation)};
}

}  // namespace reckon::filter
