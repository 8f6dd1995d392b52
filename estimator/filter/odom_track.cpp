#include "estimator/filter/odom_track.h"

#include <algorithm>

#include "estimator/core/units.h"
#include "estimator/filter/tuning.h"
#include "estimator/geometry/so3.h"

namespace reckon::filter {

LocalState OdomTrack::advance(const Hypothesis& filter, const Context& context) {
  const State& state = filter.ekf().state();
  const MatrixX& covariance = filter.ekf().covariance();
  const Quaternion R_imu_map = state.T_map_imu.rotation.conjugate();
  const double dt = toSeconds(filter.time() - t_ns_.value_or(filter.time()));
  if (t_ns_) T_odom_imu_ = T_odom_imu_ * filter.moved();
  t_ns_ = filter.time();
  const Vector3 up_imu = R_imu_map * context.up_map;
  T_odom_imu_.rotation = (so3::between(attitude() * up_imu, Vector3::UnitZ()) * attitude()).normalized();

  const Matrix3 R_odom_map = (attitude() * R_imu_map).toRotationMatrix();
  const Matrix3 R_body_imu = T_imu_body_.rotation.conjugate().toRotationMatrix();
  const Matrix3 bias_covariance = covariance.block<3, 3>(kGyroBias, kGyroBias);
  const std::optional<ImuSample> reading = context.imu.at(filter.time());
  const Vector3 rate_imu = reading ? Vector3(reading->gyro - state.bias.gyro) : Vector3::Zero();
  const TimeNs unaided_ns = filter.time() - filter.lastAidNs();

  LocalState local{
      .t_ns = filter.time(),
      .quality =
          unaided_ns < kOdomTrack.coasting_after_ns ? LocalState::Quality::kTracking : LocalState::Quality::kCoasting,
      .T_odom_body = T_odom_imu_ * T_imu_body_,
      .velocity_odom = R_odom_map * state.velocity_map + attitude() * rate_imu.cross(T_imu_body_.translation),
      .angular_velocity_body = R_body_imu * rate_imu,
      .imu_bias = state.bias,
      .velocity_covariance = R_odom_map * covariance.block<3, 3>(kVelocity, kVelocity) * R_odom_map.transpose(),
      .angular_velocity_covariance = R_body_imu * bias_covariance * R_body_imu.transpose(),
      .gravity_aligned = true};
  local.angular_velocity_covariance.diagonal().array() +=
      square(context.noise.gyro_noise_density) * context.imu_rate_hz;

  position_covariance_ +=
      2 * std::max(kOdomTrack.velocity_error_memory_s, toSeconds(unaided_ns) / 2) * dt * local.velocity_covariance;
  yaw_variance_ += dt * (square(context.noise.gyro_noise_density) +
                         2 * kOdomTrack.gyro_bias_error_memory_s * up_imu.dot(bias_covariance * up_imu));
  const Matrix3 attitude_covariance =
      R_odom_map * covariance.block<3, 3>(kAttitude, kAttitude) * R_odom_map.transpose();
  local.pose_covariance.topLeftCorner<3, 3>() = position_covariance_;
  local.pose_covariance.block<2, 2>(3, 3) = attitude_covariance.topLeftCorner<2, 2>();
  local.pose_covariance(5, 5) = yaw_variance_;
  return local;
}

LocalState OdomTrack::hold(TimeNs t_ns, const Quaternion& R_odom_imu) {
  T_odom_imu_.rotation = R_odom_imu;
  LocalState local{.t_ns = t_ns,
                   .quality = t_ns_ ? LocalState::Quality::kCoasting : LocalState::Quality::kAttitudeOnly,
                   .T_odom_body = T_odom_imu_ * T_imu_body_,
                   .velocity_covariance = square(kOdomTrack.unknown_speed) * Matrix3::Identity(),
                   .gravity_aligned = true};
  if (t_ns_) {
    position_covariance_ +=
        2 * kOdomTrack.velocity_error_memory_s * toSeconds(t_ns - *t_ns_) * local.velocity_covariance;
    t_ns_ = t_ns;
  } else {
    local.imu_bias = ImuBias{};
  }
  local.pose_covariance.topLeftCorner<3, 3>() = position_covariance_;
  local.pose_covariance.diagonal().tail<3>().setConstant(square(kOdomTrack.unknown_tilt_rad));
  return local;
}

}  // namespace reckon::filter
