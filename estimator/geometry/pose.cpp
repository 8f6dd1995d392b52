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

Matrix6 Pose::adjoint() const {
  const Matrix3 R = rotation.toRotationMatrix();
  Matrix6 result;
  result << R, so3::hat(translation) * R, Matrix3::Zero(), R;
  return result;
}

Matrix6 Pose::rightJacobian(const Vector6& twist) {
  // The left Jacobian at -ξ. Its corner is Σ Φⁿ P Φᵐ / (n + m + 2)!, summed in closed form.
  const Matrix3 P = so3::hat(-twist.head<3>());
  const Matrix3 W = so3::hat(-twist.tail<3>());
  const double angle = twist.tail<3>().norm();
  const bool small = angle < 1e-2;
  const double sine = std::sin(angle);
  const double cosine = std::cos(angle);
  const double a = small ? 1.0 / 6 - square(angle) / 120 : (angle - sine) / std::pow(angle, 3);
  const double b = small ? 1.0 / 24 : (square(angle) + 2 * cosine - 2) / (2 * std::pow(angle, 4));
  const double c = small ? 1.0 / 120 : (2 * angle - 3 * sine + angle * cosine) / (2 * std::pow(angle, 5));
  const Matrix3 WPW = W * P * W;
  const Matrix3 corner =
      0.5 * P + a * (W * P + P * W + WPW) + b * (W * W * P + P * W * W - 3 * WPW) + c * (WPW * W + W * WPW);
  const Matrix3 J = so3::rightJacobian(twist.tail<3>());
  Matrix6 result;
  result << J, corner, Matrix3::Zero(), J;
  return result;
}

Pose joinFrames(const Pose& T_a_body, const Pose& T_b_body, bool keep_level) {
  const Quaternion whole = T_a_body.rotation * T_b_body.rotation.conjugate();
  const Quaternion rotation = keep_level ? so3::aboutZ(so3::twistAboutZ(whole)) : whole.normalized();
  return {rotation, T_a_body.translation - rotation * T_b_body.translation};
}

Pose interpolate(const Pose& from, const Pose& to, double fraction) { return from.plus(fraction * to.minus(from)); }

}  // namespace reckon
