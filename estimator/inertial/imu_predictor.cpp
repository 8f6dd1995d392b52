#include "estimator/inertial/imu_predictor.h"

#include "estimator/geometry/so3.h"

namespace reckon {

ImuPredictor::ImuPredictor(const Sensor& imu)
    : T_body_imu_(imu.T_body_sensor), noise_(std::get<ImuSpec>(imu.spec).noise) {}

void ImuPredictor::correct(const LocalState& state) {
  start_ = state;
  integrated_to_ns_ = state.t_ns;
  history_.forgetBefore(state.t_ns);
  since_start_.reset();
  if (state.imu_bias) since_start_.emplace(noise_, *state.imu_bias);
}

std::optional<LocalState> ImuPredictor::predict(const ImuSample& sample) {
  history_.add(sample);
  if (!since_start_ || sample.t_ns < start_.t_ns) return std::nullopt;
  history_.integrate(integrated_to_ns_, sample.t_ns, *since_start_);
  integrated_to_ns_ = sample.t_ns;
  if (!since_start_->measuredThroughout()) return std::nullopt;

  const auto lever_velocity = [this](const LocalState& state) -> Vector3 {
    return state.T_odom_body.rotation * state.angular_velocity_body.cross(T_body_imu_.translation);
  };
  const InertialState imu = since_start_->predict(
      {start_.T_odom_body * T_body_imu_, start_.velocity_odom + lever_velocity(start_), since_start_->bias()});

  LocalState state = start_;
  state.t_ns = sample.t_ns;
  state.angular_velocity_body = T_body_imu_.rotation * (sample.gyro - imu.bias.gyro);
  state.T_odom_body = imu.T_odom_imu * T_body_imu_.inverse();
  if (state.quality == LocalState::Quality::kAttitudeOnly) {
    state.T_odom_body.translation = start_.T_odom_body.translation;
    return state;
  }
  state.velocity_odom = imu.velocity_odom - lever_velocity(state);
  addUncertainty(state);
  return state;
}

/// Leaves out the correlation between pose and velocity, which matters little over a frame or two.
void ImuPredictor::addUncertainty(LocalState& state) const {
  const Matrix3 R = (start_.T_odom_body * T_body_imu_).rotation.toRotationMatrix();
  const auto measured = [&](int offset) -> Matrix3 {
    return R * since_start_->covariance().block<3, 3>(offset, offset) * R.transpose();
  };
  state.pose_covariance.topLeftCorner<3, 3>() +=
      measured(0) + square(since_start_->duration()) * start_.velocity_covariance;
  state.velocity_covariance += measured(3);
  state.pose_covariance.bottomRightCorner<3, 3>() += measured(6);
}

}  // namespace reckon
