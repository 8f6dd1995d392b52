#include "estimator/window/motion_factor.h"

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

/// An arc's length over its chord's, to second order.
double arcOverChord(const Vector3& turn) { return 1 + turn.squaredNorm() / 24; }

}  // namespace

Kinematics halfway(const Pose& from, const Pose& to, double duration_s) {
  const Vector3 turn = so3::log(from.rotation.conjugate() * to.rotation);
  return {(from.translation + to.translation) / 2, (from.rotation * so3::exp(turn / 2)).matrix(),
          arcOverChord(turn) / duration_s * (to.translation - from.translation), turn / duration_s};
}

bool MotionFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  const Pose from = poseFrom(parameters[0]);
  const Kinematics rig = halfway(from, poseFrom(parameters[1]), mean_.seconds);
  const Observation::Linearisation at =
      mean_.linearise(rig, mean_.errors.sigma.cwiseProduct(Errors(parameters[2])), T_rig_body_);
  const Matrix3 weight = mean_.variance().cwiseSqrt().cwiseInverse().asDiagonal();
  Vector3::Map(residuals) = weight * at.residual;
  if (jacobians == nullptr) return true;

  const Vector3 turn = rig.angular_velocity * mean_.seconds;
  const Matrix3 by_turn = at.by_rotation * rig.rotation * so3::rightJacobian(turn / 2) / 2 +
                          at.by_angular_velocity / mean_.seconds +
                          at.by_velocity * rig.velocity * turn.transpose() / (12 * arcOverChord(turn));
  const Matrix3 by_end_rotation = by_turn * so3::leftJacobianInverse(turn) * from.rotation.conjugate().matrix();
  const Matrix3 by_chord = arcOverChord(turn) / mean_.seconds * at.by_velocity;
  Matrix<3, kPoseTangentSize> by_pose;
  by_pose << at.by_position / 2 - by_chord, at.by_rotation - by_end_rotation;
  writePoseJacobian(jacobians[0], weight * by_pose);
  by_pose << at.by_position / 2 + by_chord, by_end_rotation;
  writePoseJacobian(jacobians[1], weight * by_pose);
  writeJacobian(jacobians[2], weight * at.by_errors * mean_.errors.sigma.asDiagonal());
  return true;
}

}  // namespace reckon
