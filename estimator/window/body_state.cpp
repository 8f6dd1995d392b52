#include "estimator/window/body_state.h"

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

constexpr double kUnknownVariance = 1e6;

LocalState knowingNothing(const WindowRig& rig, TimeNs t_ns, const Pose& T_odom_body) {
  LocalState state{
      .t_ns = t_ns, .T_odom_body = T_odom_body, .metric = rig.isMetric(), .gravity_aligned = rig.imu.has_value()};
  state.pose_covariance.diagonal().setConstant(kUnknownVariance);
  state.velocity_covariance.diagonal().setConstant(kUnknownVariance);
  state.angular_velocity_covariance.diagonal().setConstant(kUnknownVariance);
  return state;
}

void setTwistFromImu(const WindowRig& rig, const SlidingWindow::Estimate& estimate, const ImuSample& sample,
                     LocalState& state) {
  const Matrix3 R_body_imu = rig.T_body_rig.rotation.toRotationMatrix();
  state.imu_bias = estimate.state.bias;
  state.angular_velocity_body = R_body_imu * (sample.gyro - estimate.state.bias.gyro);
  state.velocity_odom = estimate.state.velocity_odom -
                        state.T_odom_body.rotation * state.angular_velocity_body.cross(rig.T_body_rig.translation);
  state.velocity_covariance = estimate.motion_covariance->topLeftCorner<3, 3>();
  state.angular_velocity_covariance =
      R_body_imu * estimate.motion_covariance->block<3, 3>(3, 3) * R_body_imu.transpose() +
      square(rig.imu_noise.gyro_noise_density) * rig.imu_rate_hz * Matrix3::Identity();
}

/// The mean twist since the frame before.
void setTwistFromStep(const WindowRig& rig, const SlidingWindow::Step& step, LocalState& state) {
  const double dt = toSeconds(state.t_ns - step.from_ns);
  const Vector6 twist = (rig.T_body_rig * step.T_before_newest * rig.T_body_rig.inverse()).log() / dt;
  const Matrix3 R = state.T_odom_body.rotation.toRotationMatrix();
  state.velocity_odom = R * twist.head<3>();
  state.angular_velocity_body = twist.tail<3>();
  state.velocity_covariance = step.covariance.topLeftCorner<3, 3>() / square(dt);
  state.angular_velocity_covariance = R.transpose() * step.covariance.bottomRightCorner<3, 3>() * R / square(dt);
}

}  // namespace

LocalState bodyState(const WindowContext& context, TimeNs t_ns, const SlidingWindow::Estimate& estimate) {
  const Pose& T_odom_rig = estimate.state.T_odom_imu;
  LocalState state = knowingNothing(context.rig, t_ns, T_odom_rig * context.rig.T_body_rig.inverse());
  Matrix6 by_rig_pose = Matrix6::Identity();
  by_rig_pose.topRightCorner<3, 3>() = so3::hat(T_odom_rig.translation - state.T_odom_body.translation);
  state.pose_covariance = by_rig_pose * estimate.pose_covariance * by_rig_pose.transpose();
  if (const std::optional<ImuSample> sample = context.imu.at(t_ns)) {
    setTwistFromImu(context.rig, estimate, *sample, state);
  } else if (estimate.step) {
    setTwistFromStep(context.rig, *estimate.step, state);
  }
  return state;
}

LocalState unknownBodyState(const WindowContext& context, TimeNs t_ns, const Pose& T_odom_body,
                            const std::optional<Quaternion>& R_odom_imu) {
  constexpr double kTiltSigmaRad = 0.1;
  LocalState state = knowingNothing(context.rig, t_ns, T_odom_body);
  if (const std::optional<ImuSample> sample = context.imu.at(t_ns); sample && R_odom_imu) {
    state.T_odom_body.rotation = *R_odom_imu * context.rig.T_body_rig.rotation.conjugate();
    state.angular_velocity_body = context.rig.T_body_rig.rotation * sample->gyro;
    state.pose_covariance.diagonal().segment<2>(3).setConstant(square(kTiltSigmaRad));
  }
  return state;
}

}  // namespace reckon
