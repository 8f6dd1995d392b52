#pragma once

#include <optional>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon {

/// A rigid transform, an element of SE(3). `T_a_b` maps points from frame b to frame a, so `T_a_b * T_b_c` is `T_a_c`.
///
/// Six-vectors put translation first. Estimators and covariances perturb a pose with `plus`, along the fixed axes of
/// frame a; `exp` and `log` are the group's own, for motion along a screw.
struct Pose {
  Quaternion rotation = Quaternion::Identity();
  Vector3 translation = Vector3::Zero();

  /// Nothing unless `matrix` is finite and rigid to within what a printed calibration keeps.
  static std::optional<Pose> fromMatrix(const Matrix4& matrix);
  Matrix4 matrix() const;

  Vector3 operator*(const Vector3& point) const { return rotation * point + translation; }
  Pose operator*(const Pose& other) const;
  Pose inverse() const;
  bool isFinite() const { return rotation.coeffs().allFinite() && translation.allFinite(); }

  /// (exp(δθ) * R, p + δp) for `delta` = (δp, δθ).
  Pose plus(const Vector6& delta) const;
  /// The `delta` for which `origin.plus(delta)` is this pose.
  Vector6 minus(const Pose& origin) const;

  static Pose exp(const Vector6& twist);
  Vector6 log() const;
};

/// Linear in translation and in angle; `fraction` 0 gives `from` and 1 gives `to`.
Pose interpolate(const Pose& from, const Pose& to, double fraction);

/// The covariance of a pose, as in Pose::plus, carried to a point that is fixed to it and lies `offset_a` further on.
Matrix6 carryCovariance(const Matrix6& covariance, const Vector3& offset_a);

/// The standard deviation of the position along each axis.
inline Vector3 positionSigma(const Matrix6& covariance) {
  return covariance.diagonal().head<3>().cwiseMax(0).cwiseSqrt();
}

/// The `T_a_b` that puts a body which frame b knows where frame a has it. With `keep_level` it turns about z alone, so
/// that the body's position and heading agree, and its tilt stays that in b.
Pose joinFrames(const Pose& T_a_body, const Pose& T_b_body, bool keep_level);

struct StampedPose {
  TimeNs t_ns = 0;
  Pose pose;
};

}  // namespace reckon
