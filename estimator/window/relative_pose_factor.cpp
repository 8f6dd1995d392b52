#include "estimator/window/relative_pose_factor.h"

#include "estimator/geometry/so3.h"

namespace reckon {

bool RelativePoseFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  const Pose i = poseFrom(parameters[0]);
  const Pose j = poseFrom(parameters[1]);
  const Vector6 error = (i.inverse() * j).minus(T_i_j_);
  Vector6::Map(residuals) = sqrt_information_ * error;
  if (jacobians == nullptr) return true;

  const Matrix3 R_i_odom = i.rotation.conjugate().toRotationMatrix();
  Matrix6 by_j = Matrix6::Zero();
  by_j.topLeftCorner<3, 3>() = R_i_odom;
  by_j.bottomRightCorner<3, 3>() = so3::leftJacobianInverse(error.tail<3>()) * R_i_odom;
  Matrix6 by_i = -by_j;
  by_i.topRightCorner<3, 3>() = R_i_odom * so3::hat(j.translation - i.translation);
  writePoseJacobian(jacobians[0], Matrix6(sqrt_information_ * by_i));
  writePoseJacobian(jacobians[1], Matrix6(sqrt_information_ * by_j));
  return true;
}

}  // namespace reckon
