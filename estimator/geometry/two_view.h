#pragma once

#include <cmath>

#include "estimator/geometry/pose.h"
#include "estimator/geometry/so3.h"

namespace reckon {

/// One point's bearings from two viewpoints, each in its own camera's frame.
struct BearingPair {
  Vector3 first;
  Vector3 second;
};

/// The E for which secondᵀ E first = 0.
inline Matrix3 essentialMatrix(const Pose& T_second_first) {
  return so3::hat(T_second_first.translation) * T_second_first.rotation.toRotationMatrix();
}

/// About the angle between a bearing and its epipolar plane, in radians.
inline double epipolarError(const Matrix3& essential, const BearingPair& pair) {
  const Vector3 normal = essential * pair.first;
  const double scale = (normal.squaredNorm() + (essential.transpose() * pair.second).squaredNorm()) / 2;
  return std::abs(pair.second.dot(normal)) / std::sqrt(scale + 1e-30);
}

/// The direction, from the second viewpoint, of the point at an inverse distance along the first bearing.
inline Vector3 transfer(const Pose& T_second_first, const Vector3& first, double inverse_distance) {
  return T_second_first.rotation * first + inverse_distance * T_second_first.translation;
}

/// The inverse distance along the first bearing that best explains the second. Zero is infinitely far, and noise can
/// make it negative.
inline double inverseDistance(const Pose& T_second_first, const BearingPair& pair) {
  const Vector3 slope = pair.second.cross(T_second_first.translation);
  return -slope.dot(pair.second.cross(T_second_first.rotation * pair.first)) / (slope.squaredNorm() + 1e-30);
}

}  // namespace reckon
