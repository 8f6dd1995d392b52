#include "estimator/geometry/so3.h"

#include <cmath>

#include <Eigen/SVD>

#include "estimator/core/units.h"

namespace reckon::so3 {
namespace {

/// Below this angle the closed forms lose digits, and their series take over.
constexpr double kSmallAngle = 1e-4;

}  // namespace

Quaternion exp(const Vector3& rotation_vector) {
  const double angle = rotation_vector.norm();
  const double scale = angle < kSmallAngle ? 0.5 - angle * angle / 48 : std::sin(angle / 2) / angle;
  const Vector3 imaginary = scale * rotation_vector;
  return {std::cos(angle / 2), imaginary.x(), imaginary.y(), imaginary.z()};
}

Vector3 log(const Quaternion& rotation) {
  const double sine = rotation.vec().norm();
  const double cosine = std::abs(rotation.w());
  const double scale = sine < kSmallAngle ? 2 + sine * sine / 3 : 2 * std::atan2(sine, cosine) / sine;
  return std::copysign(scale, rotation.w()) * rotation.vec();
}

Matrix3 rightJacobian(const Vector3& phi) {
  const double angle = phi.norm();
  const Matrix3 W = hat(phi);
  const bool small = angle < kSmallAngle;
  const double first = small ? 0.5 : (1 - std::cos(angle)) / square(angle);
  const double second = small ? 1.0 / 6 : (angle - std::sin(angle)) / (square(angle) * angle);
  return Matrix3::Identity() - first * W + second * W * W;
}

Matrix3 rightJacobianInverse(const Vector3& phi) {
  const double angle = phi.norm();
  const Matrix3 W = hat(phi);
  const double second = angle < kSmallAngle ? 1.0 / 12 : 1 / square(angle) - 1 / (2 * angle * std::tan(angle / 2));
  return Matrix3::Identity() + 0.5 * W + second * W * W;
}

Quaternion between(const Vector3& from, const Vector3& to) {
  const Vector3 normal = from.normalized().cross(to.normalized());
  const Vector3 axis = normal.norm() > 1e-12 ? normal.normalized() : from.unitOrthogonal();
  return exp(angleBetween(from, to) * axis);
}

double twistAboutZ(const Quaternion& rotation) {
  return std::remainder(2 * std::atan2(rotation.z(), rotation.w()), 2 * kPi);
}

Matrix3 bestFit(const Matrix3& correlation) {
  const Eigen::JacobiSVD<Matrix3, Eigen::NoQRPreconditioner> svd(correlation,
                                                                 Eigen::ComputeFullU | Eigen::ComputeFullV);
  Matrix3 U = svd.matrixU();
  if ((U * svd.matrixV().transpose()).determinant() < 0) U.col(2) *= -1;
  return U * svd.matrixV().transpose();
}

Quaternion bestFitAboutZ(const Matrix3& correlation) {
  return aboutZ(std::atan2(correlation(1, 0) - correlation(0, 1), correlation(0, 0) + correlation(1, 1)));
}

double angleBetween(const Vector3& a, const Vector3& b) { return std::atan2(a.cross(b).norm(), a.dot(b)); }

}  // namespace reckon::so3
