#include "estimator/tracking/scene_motion.h"

#include "estimator/solver/dense.h"

namespace reckon {

std::optional<Pose> fitSceneMotion(std::span<const MovedPoint> points, const Quaternion& R_second_first,
                                   double radians_per_px) {
  constexpr std::size_t kMinPoints = 10;
  if (points.size() < kMinPoints) return std::nullopt;
  Pose motion{R_second_first};
  for (const double tolerance_px : {100.0, 5.0, 1.5}) {  // Of a Cauchy loss.
    Matrix6 hessian = 1e-6 * Matrix6::Identity();
    Vector6 descent = Vector6::Zero();
    for (const auto& [bearings, inverse_distance] : points) {
      const Vector3 turned = motion.rotation * bearings.first;
      const Vector3 error = bearings.second.cross(turned + inverse_distance * motion.translation);
      const double weight = 1 / (1 + error.squaredNorm() / square(tolerance_px * radians_per_px));
      const Matrix3 across = so3::hat(bearings.second);
      Matrix<3, 6> jacobian;
      jacobian << inverse_distance * across, -across * so3::hat(turned);
      hessian += weight * jacobian.transpose().lazyProduct(jacobian);
      descent -= weight * jacobian.transpose().lazyProduct(error);
    }
    if (!choleskyInPlace(hessian)) return std::nullopt;
    substituteForward(hessian, descent);
    substituteBackward(hessian, descent);
    motion = motion.plus(descent);
  }
  return motion;
}

}  // namespace reckon
