#include "estimator/window/body_state.h"

#include "estimator/core/units.h"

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

/// The IMU's state at a frame's stamp, from the rig's at the instant of the image.
InertialState imuAtStamp(const ImuHistory& imu, TimeNs stamp_ns, InertialState state,
                         const ImuCalibration& calibration) {
  state.T_odom_imu = state.T_odom_imu * calibration.T_rig_imu;
  const TimeNs offset_ns = fromSeconds(calibration.time_offset_s);
  Preintegration between({}, state.bias);
  imu.integrate(stamp_ns + std::min<TimeNs>(offset_ns, 0), stamp_ns + std::max<TimeNs>(offset_ns, 0), between,
                state.T_odom_imu.rotation.conjugate() * Vector3::UnitZ(), offset_ns);
  if (offset_ns <= 0) return between.predict(state);

  const Preintegration::Delta delta = between.delta(state.bias);
  const Vector3 fall = -kGravity * between.duration() * Vector3::UnitZ();
  state.T_odom_imu = state.T_odom_imu * Pose{delta.rotation, delta.position}.inverse();
  state.velocity_odom -= fall + state.T_odom_imu.rotation * delta.velocity;
  state.T_odom_imu.translation -= between.duration() * (state.velocity_odom + fall / 2);
  return state;
}

/// The covariance of that state's pose.
Matrix6 imuPoseCovariance(const SlidingWindow::Estimate& estimate, const Vector3& turning_imu) {
  const Matrix3 R = estimate.state.T_odom_imu.rotation.toRotationMatrix();
  Matrix<6, kCalibrationSize> by_calibration;
  by_calibration << R, Matrix3::Zero(), -estimate.state.velocity_odom, Vector3::Zero(), Matrix3::Zero(), R,
      -R * turning_imu, Vector3::Zero();
  const Matrix6 half =
      by_calibration.lazyProduct((estimate.pose_calibration_covariance.transpose() +
                                  estimate.calibration->applied_covariance.lazyProduct(by_calibration.transpose()) / 2)
                                     .eval());
  return estimate.pose_covariance + half + half.transpose();
}

void setTwistFromImu(const WindowRig& rig, const SlidingWindow::Estimate& estimate, const Vector3& imu_velocity_odom,
                     const Vector3& turning_imu, LocalState& state) {
  const Matrix3 R_body_imu = rig.T_body_rig.rotation.toRotationMatrix();
  state.imu_bias = estimate.state.bias;
  state.angular_velocity_body = R_body_imu * turning_imu;
  state.velocity_odom =
      imu_velocity_odom - state.T_odom_body.rotation * state.angular_velocity_body.cross(rig.T_body_rig.translation);
  state.velocity_covariance = estimate.motion_covariance->topLeftCorner<3, 3>();
  state.angular_velocity_covariance =
      R_body_imu * estimate.motion_covariance->block<3, 3>(3, 3) * R_body_imu.transpose() +
      square(rig.imu_noise.gyro_noise_density) * rig.imu_rate_hz * Matrix3::Identity();
}

/// The mean twist since the frame before, which is half a frame old.
void setTwistFromStep(const WindowRig& rig, const SlidingWindow::Step& step, LocalState& state) {
  const double dt = toSeconds(state.t_ns - step.from_ns);
  const Vector6 twist = (rig.T_body_rig * step.T_before_newest * rig.T_body_rig.inverse()).log() / dt;
  const Matrix3 R = state.T_odom_body.rotation.toRotationMatrix();
  state.velocity_odom = R * twist.head<3>();
  state.angular_velocity_body = twist.tail<3>();
  state.velocity_covariance = step.covariance.topLeftCorner<3, 3>() / square(dt);
  state.angular_velocity_covariance = R.transpose() * step.covariance.bottomRightCorner<3, 3>() * R / square(dt);
  state.velocity_covariance.diagonal().array() += square(kWindow.acceleration * dt / 2);
  state.angular_velocity_covariance.diagonal().array() += square(kWindow.angular_acceleration * dt / 2);
}

}  // namespace

LocalState bodyState(const WindowContext& context, TimeNs t_ns, const SlidingWindow::Estimate& estimate) {
  InertialState rig = estimate.state;
  Matrix6 covariance = estimate.pose_covariance;
  const std::optional<ImuSample> sample = context.imu.at(t_ns);
  const Vector3 turning_imu = sample ? Vector3(sample->gyro - rig.bias.gyro) : Vector3::Zero();
  if (estimate.calibration) {
    rig = imuAtStamp(context.imu, t_ns, rig, ImuCalibration::from(estimate.calibration->applied.data()));
    covariance = imuPoseCovariance(estimate, turning_imu);
  }

  LocalState state = knowingNothing(context.rig, t_ns, rig.T_odom_imu * context.rig.T_body_rig.inverse());
  state.pose_covariance = carryCovariance(covariance, state.T_odom_body.translation - rig.T_odom_imu.translation);
  if (sample) {
    setTwistFromImu(context.rig, estimate, rig.velocity_odom, turning_imu, state);
  } else if (estimate.step) {
    setTwistFromStep(context.rig, *estimate.step, state);
  }
  return state;
}

LocalState unknownBodyState(const WindowContext& context, TimeNs t_ns, const Pose& T_odom_body,
                            const std::optional<Quaternion>& R_odom_imu) {
  LocalState state = knowingNothing(context.rig, t_ns, T_odom_body);
  if (const std::optional<ImuSample> sample = context.imu.at(t_ns); sample && R_odom_imu) {
    state.T_odom_body.rotation = *R_odom_imu * context.rig.T_body_rig.rotation.conjugate();
    state.angular_velocity_body = context.rig.T_body_rig.rotation * sample->gyro;
    state.pose_covariance.diagonal().segment<2>(3).setConstant(square(kWindow.tilt_sigma_rad));
  }
  return state;
}

}  // namespace reckon
