#include "estimator/window/reprojection_factor.h"

#include <limits>

#include "estimator/geometry/so3.h"

namespace reckon {

LandmarkAnchor LandmarkAnchor::along(const Vector3& origin_odom, const Vector3& ray_odom) {
  LandmarkAnchor anchor{origin_odom};
  const Vector3 across = ray_odom.unitOrthogonal();
  anchor.axes << across, ray_odom.cross(across), ray_odom;
  return anchor;
}

[[gnu::flatten]] bool ReprojectionFactor::Evaluate(const double* const* parameters, double* residuals,
                                                   double** jacobians) const {
  const Pose pose = poseFrom(parameters[0]);
  const Vector3 landmark(parameters[1]);
  const double rho = landmark.z();
  const Matrix3 R = pose.rotation.toRotationMatrix();
  const Vector3 ray_odom = anchor_->scaledRayFrom(pose.translation, landmark);
  const Vector3 y = R.transpose() * ray_odom - rho * sighting_.camera_position;
  const double inverse_length = 1 / y.norm();
  const Vector2 residual = inverse_length * (sighting_.weight * y);
  Vector2::Map(residuals) = residual;
  if (jacobians == nullptr) return true;

  const Matrix<2, 3> by_y = inverse_length * (sighting_.weight - inverse_length * residual * y.transpose());
  const Matrix<2, 3> by_ray = by_y * R.transpose();
  Matrix<2, kPoseTangentSize> by_pose;
  by_pose.leftCols<3>() = -rho * by_ray;
  by_pose.rightCols<3>() = by_ray * so3::hat(ray_odom);
  writePoseJacobian(jacobians[0], by_pose);
  Matrix<2, kLandmarkSize> by_landmark;
  by_landmark.leftCols<2>() = by_ray * anchor_->axes.leftCols<2>();
  by_landmark.col(2) = by_ray * (anchor_->origin - pose.translation) - by_y * sighting_.camera_position;
  writeJacobian(jacobians[1], by_landmark);
  return true;
}

[[gnu::flatten]] double ReprojectionFactor::error(const Pose& T_odom_rig, const Vector3& landmark) const {
  const Vector3 y = T_odom_rig.rotation.conjugate() * anchor_->scaledRayFrom(T_odom_rig.translation, landmark) -
                    landmark.z() * sighting_.camera_position;
  if (!(y.dot(sighting_.bearing) > 0)) return std::numeric_limits<double>::infinity();
  return std::sqrt((sighting_.weight * y).squaredNorm() / y.squaredNorm());
}

}  // namespace reckon
