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

ImuFactor::ImuFactor(const Preintegration& preintegration) : preintegration_(preintegration) {
  const Eigen::LLT<Matrix9> cholesky(preintegration.covariance());
  for (int i = 0; i < 9; ++i) motion_weight_.col(i) = cholesky.matrixL().solve(Vector9::Unit(i));
  const double root_duration = std::sqrt(preintegration.duration());
  bias_weight_ << Vector3::Constant(1 / (preintegration.noise().gyro_random_walk * root_duration)),
      Vector3::Constant(1 / (preintegration.noise().accel_random_walk * root_duration));
}

bool ImuFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  const InertialState i = inertialStateFrom(parameters[0], parameters[1]);
  const InertialState j = inertialStateFrom(parameters[2], parameters[3]);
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
  Eigen::Map<Matrix<15, 1>> residual(residuals);
  residual << motion_weight_.lazyProduct(error), bias_weight_.cwiseProduct((motionOf(j) - motionOf(i)).tail<6>());
  if (jacobians == nullptr) return true;

  // Columns: δpᵢ δθᵢ | δvᵢ δbᵢ | δpⱼ δθⱼ | δvⱼ δbⱼ
  const Matrix3 turn_by_theta = so3::leftJacobianInverse(turn_error) * R_i_odom;
  const Matrix3 theta_by_gyro = preintegration_.biasJacobian().block<3, 3>(6, 0);
  const Vector3 correction = theta_by_gyro * (i.bias.gyro - preintegration_.bias().gyro);
  Matrix<9, 30> raw = Matrix<9, 30>::Zero();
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

  Matrix<15, 30> jacobian = Matrix<15, 30>::Zero();
  jacobian.topRows<9>() = motion_weight_.lazyProduct(raw);
  jacobian.block<6, 6>(9, 9).diagonal() = -bias_weight_;
  jacobian.block<6, 6>(9, 24).diagonal() = bias_weight_;
  writePoseJacobian(jacobians[0], jacobian.middleCols<6>(0));
  writeJacobian(jacobians[1], jacobian.middleCols<9>(6));
  writePoseJacobian(jacobians[2], jacobian.middleCols<6>(15));
  writeJacobian(jacobians[3], jacobian.middleCols<9>(21));
  return true;
}

}  // namespace reckon
