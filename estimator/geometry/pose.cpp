#include "estimator/geometry/pose.h"

#include <cmath>

#include "estimator/geometry/so3.h"

namespace reckon {

std::optional<Pose> Pose::fromMatrix(const Matrix4& matrix) {
  constexpr double kTolerance = 1e-2;
  const Matrix3 R = matrix.topLeftCorner<3, 3>();
  const bool rigid = matrix.allFinite() && (R * R.transpose() - Matrix3::Identity()).norm() < kTolerance &&
                     R.determinant() > 0 && (matrix.row(3) - Matrix<1, 4>(0, 0, 0, 1)).norm() < kTolerance;
  if (!rigid) return std::nullopt;
  return Pose{Quaternion(R).normalized(), matrix.topRightCorner<3, 1>()};
}

Matrix4 Pose::matrix() const {
  Matrix4 result = Matrix4::Identity();
  result.topLeftCorner<3, 3>() = rotation.toRotationMatrix();
  result.topRightCorner<3, 1>() = translation;
  return result;
}

Pose Pose::operator*(const Pose& other) const {
  return {(rotation * other.rotation).normalized(), *this * other.translation};
}

Pose Pose::inverse() const { return {rotation.conjugate(), -(rotation.conjugate() * translation)}; }

Pose Pose::plus(const Vector6& delta) const {
  return {(so3::exp(delta.tail<3>()) * rotation).normalized(), translation + delta.head<3>()};
}

Vector6 Pose::minus(const Pose& origin) const {
  Vector6 delta;
  delta << translation - origin.translation, so3::log(rotation * origin.rotation.conjugate());
  return delta;
}

Pose Pose::exp(const Vector6& twist) {
  return {so3::exp(twist.tail<3>()), so3::leftJacobian(twist.tail<3>()) * twist.head<3>()};
}

Vector6 Pose::log() const {
  const Vector3 phi = so3::log(rotation);
  Vector6 twist;
  twist << so3::leftJacobianInverse(phi) * translation, phi;
  return twist;
}

Matrix6 carryCovariance(const Matrix6& covariance, const Vector3& offset_a) {
  Matrix6 by_pose = Matrix6::Identity();
  by_pose.topRightCorner<3, 3>() = -so3::hat(offset_a);
  return by_pose * covariance * by_pose.transpose();
}

Pose joinFrames(const Pose& T_a_body, const Pose& T_b_body, bool keep_level) {
  const Quaternion whole = T_a_body.rotation * T_b_body.rotation.conjugate();
  const Quaternion rotation = keep_level ? so3::aboutZ(so3::twistAboutZ(whole)) : whole.normalized();
  return {rotation, T_a_body.translation - rotation * T_b_body.translation};
}

Pose interpolate(const Pose& from, const Pose& to, double fraction) { return from.plus(fraction * to.minus(from)); }

}  // namespace reckon
