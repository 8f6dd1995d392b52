#pragma once

#include "estimator/core/matrix.h"

/// Rotations. A rotation vector is the axis times the angle in radians.
namespace reckon::so3 {

/// hat(a) * b = a × b
inline Matrix3 hat(const Vector3& a) {
  Matrix3 result;
  result << 0, -a.z(), a.y(), a.z(), 0, -a.x(), -a.y(), a.x(), 0;
  return result;
}

Quaternion exp(const Vector3& rotation_vector);

/// The rotation vector whose angle is at most π.
Vector3 log(const Quaternion& rotation);

/// exp(φ + δ) ≈ exp(φ) * exp(rightJacobian(φ) * δ)
Matrix3 rightJacobian(const Vector3& phi);

/// log(exp(φ) * exp(δ)) ≈ φ + rightJacobianInverse(φ) * δ
Matrix3 rightJacobianInverse(const Vector3& phi);

/// exp(φ + δ) ≈ exp(leftJacobian(φ) * δ) * exp(φ)
inline Matrix3 leftJacobian(const Vector3& phi) { return rightJacobian(-phi); }

/// log(exp(δ) * exp(φ)) ≈ φ + leftJacobianInverse(φ) * δ
inline Matrix3 leftJacobianInverse(const Vector3& phi) { return rightJacobianInverse(-phi); }

/// The smallest rotation that turns the direction of `from` into that of `to`.
Quaternion between(const Vector3& from, const Vector3& to);

inline Quaternion aboutZ(double angle_rad) { return exp(Vector3(0, 0, angle_rad)); }

/// The angle of the rotation about z that is nearest to `rotation`, in [-π, π].
double twistAboutZ(const Quaternion& rotation);

/// The rotation R with the largest trace(Rᵀ correlation). For a correlation Σ a bᵀ, it turns the b best on to the a.
Matrix3 bestFit(const Matrix3& correlation);

/// The same among rotations about z.
Quaternion bestFitAboutZ(const Matrix3& correlation);

/// The angle between two directions, in [0, π].
double angleBetween(const Vector3& a, const Vector3& b);

}  // namespace reckon::so3
