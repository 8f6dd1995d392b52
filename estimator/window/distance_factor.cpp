#include "estimator/window/distance_factor.h"

namespace reckon {

[[gnu::flatten]] bool DistanceFactor::Evaluate(const double* const* parameters, double* residuals,
                                               double** jacobians) const {
  const Pose pose = poseFrom(parameters[0]);
  const Vector3 landmark(parameters[1]);
  const double rho = landmark.z();
  const LandmarkAnchor& anchor = sighting_->anchor();
  const Vector3 lever = pose.rotation * sighting_->sighting().camera_position;
  const Vector3 ray = anchor.scaledRayFrom(pose.translation + lever, landmark);
  const double inverse_length = 1 / ray.norm();
  *residuals = weight_ * (rho * inverse_length - inverse_distance_);
  if (jacobians == nullptr) return true;

  const Vector3 by_ray = -weight_ * rho * inverse_length * square(inverse_length) * ray;
  Matrix<1, kPoseTangentSize> by_pose;
  by_pose << -rho * by_ray.transpose(), -rho * lever.cross(by_ray).transpose();
  writePoseJacobian(jacobians[0], by_pose);
  writeJacobian(jacobians[1], Matrix<1, kLandmarkSize>(
                                  by_ray.dot(anchor.axes.col(0)), by_ray.dot(anchor.axes.col(1)),
                                  by_ray.dot(anchor.origin - pose.translation - lever) + weight_ * inverse_length));
  return true;
}

}  // namespace reckon
