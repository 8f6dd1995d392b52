#include "estimator/inertial/imu_factor.h"

#include <Eigen/Cholesky>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon {

Vector9 motionOf(const InertialState& state) {
  return (Vector9() << state.velocity_odom, state.bias.gyro, state.bias.accel).finished();
}

InertialState inertialStateFrom(const double* pose, const double* motion) {
  return {poseFrom(pose), Vector3(motion), {Vector3(motion + 3), Vector3(motion + 6)}};
}

ImuCalibration ImuCalibration::from(const double* calibration) {
  return {{so3::exp(Vector3(calibration + 3)), Vector3(calibration)}, calibration[kCalibrationTimeOffset]};
}

Vector9 IntervalShift::rateOf(const Preintegration& preintegration, const ImuSample& first, const ImuSample& last) {
  const ImuBias& bias = preintegration.bias();
  const Preintegration::Delta delta = preintegration.delta(bias);
  const Vector3 turning = first.gyro - bias.gyro;
  const Vector3 force = first.accel - bias.accel;
  Vector9 rate;
  rate << delta.velocity - preintegration.duration() * force - turning.cross(delta.position),
      delta.rotation * (last.accel - bias.accel) - force - turning.cross(delta.velocity),
      delta.rotation * (last.gyro - bias.gyro) - turning;
  return rate;
}

ImuFactor::ImuFactor(const Preintegration& preintegration, const IntervalShift& shift)
    : preintegration_(preintegration), shift_(shift) {
  const Eigen::LLT<Matrix9> cholesky(preintegration.covariance());
  for (int i = 0; i < 9; ++i) sqrt_information_.col(i) = cholesky.matrixL().solve(Vector9::Unit(i));
}

bool ImuFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  const ImuCalibration calibration = ImuCalibration::from(parameters[4]);
  InertialState i = inertialStateFrom(parameters[0], parameters[1]);
  InertialState j = inertialStateFrom(parameters[2], parameters[3]);
  const Matrix3 R_odom_rig_i = i.T_odom_imu.rotation.toRotationMatrix();
  const Matrix3 R_odom_rig_j = j.T_odom_imu.rotation.toRotationMatrix();
  i.T_odom_imu = i.T_odom_imu * calibration.T_rig_imu;
  j.T_odom_imu = j.T_odom_imu * calibration.T_rig_imu;
  const Preintegration::Delta measured = preintegration_.delta(i.bias);
  const double T = preintegration_.duration();
  const Vector3 fall = -kGravity * T * Vector3::UnitZ();
  const Matrix3 R_i_odom = i.T_odom_imu.rotation.conjugate().toRotationMatrix();
  const Vector3 moved = j.T_odom_imu.translation - i.T_odom_imu.translation - T * (i.velocity_odom + fall / 2);
  const Vector3 sped_up = j.velocity_odom - i.velocity_odom - fall;
  const Vector3 turn_error =
      so3::log(i.T_odom_imu.rotation.conjugate() * j.T_odom_imu.rotation * measured.rotation.conjugate());

  Vector9 error;
  error << R_i_odom * moved - measured.position, R_i_odom * sped_up - measured.velocity, turn_error;
  Vector9::Map(residuals) =
      sqrt_information_.lazyProduct(error - (calibration.time_offset_s - shift_.time_offset_s) * shift_.rate);
  if (jacobians == nullptr) return true;

  // Columns: δpᵢ δθᵢ | δvᵢ δbᵢ | δpⱼ δθⱼ | δvⱼ δbⱼ | calibration
  const Matrix3 turn_by_theta = so3::leftJacobianInverse(turn_error) * R_i_odom;
  const Matrix3 theta_by_gyro = preintegration_.biasJacobian().block<3, 3>(6, 0);
  const Vector3 correction = theta_by_gyro * (i.bias.gyro - preintegration_.bias().gyro);
  Matrix<9, 30 + kCalibrationSize> raw = Matrix<9, 30 + kCalibrationSize>::Zero();
  raw.block<3, 3>(0, 0) = -R_i_odom;
  raw.block<3, 3>(0, 3) = R_i_odom * so3::hat(moved);
  raw.block<3, 3>(3, 3) = R_i_odom * so3::hat(sped_up);
  raw.block<3, 3>(6, 3) = -turn_by_theta;
  raw.block<3, 3>(0, 6) = -T * R_i_odom;
  raw.block<3, 3>(3, 6) = -R_i_odom;
  raw.block<6, 6>(0, 9) = -preintegration_.biasJacobian().topRows<6>();
  raw.block<3, 3>(6, 9) = -so3::rightJacobianInverse(turn_error) * so3::leftJacobian(correction) * theta_by_gyro;
  raw.block<3, 3>(0, 15) = R_i_odom;
  raw.block<3, 3>(6, 18) = turn_by_theta;
  raw.block<3, 3>(3, 21) = R_i_odom;
  // So far by the IMU's poses; now by the rig's, and by the calibration.
  const Matrix3 by_rotation_vector = so3::leftJacobian(Vector3(parameters[4] + 3));
  for (const auto& [column, R] : {std::pair(0, R_odom_rig_i), {15, R_odom_rig_j}}) {
    raw.middleCols<3>(30) += raw.middleCols<3>(column).lazyProduct(R);
    raw.middleCols<3>(33) += raw.middleCols<3>(column + 3).lazyProduct(R * by_rotation_vector);
    raw.middleCols<3>(column + 3) -=
        raw.middleCols<3>(column).lazyProduct(so3::hat(R * calibration.T_rig_imu.translation));
  }
  raw.col(30 + kCalibrationTimeOffset) = -shift_.rate;

  const Matrix<9, 30 + kCalibrationSize> jacobian = sqrt_information_.lazyProduct(raw);
  writePoseJacobian(jacobians[0], jacobian.middleCols<6>(0));
  writeJacobian(jacobians[1], jacobian.middleCols<9>(6));
  writePoseJacobian(jacobians[2], jacobian.middleCols<6>(15));
  writeJacobian(jacobians[3], jacobian.middleCols<9>(21));
  writeJacobian(jacobians[4], jacobian.rightCols<kCalibrationSize>());
  return true;
}

BiasWalkFactor::BiasWalkFactor(const ImuNoise& noise, double duration_s) {
  weights_ << Vector3::Constant(1 / noise.gyro_random_walk), Vector3::Constant(1 / noise.accel_random_walk);
  weights_ /= std::sqrt(duration_s);
}

bool BiasWalkFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  Vector6::Map(residuals) = weights_.cwiseProduct(Vector6(parameters[1] + 3) - Vector6(parameters[0] + 3));
  if (jacobians == nullptr) return true;
  Matrix<6, kMotionSize> by_j = Matrix<6, kMotionSize>::Zero();
  by_j.rightCols<6>().diagonal() = weights_;
  writeJacobian(jacobians[0], -by_j);
  writeJacobian(jacobians[1], by_j);
  return true;
}

}  // namespace reckon
