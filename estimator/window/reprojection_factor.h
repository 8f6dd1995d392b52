#pragma once

#include <ceres/sized_cost_function.h>

#include "estimator/solver/variable.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// The fixed viewpoint about which a landmark (a, b, ρ) is written: it lies at origin + axes * (a, b, 1) / ρ.
///
/// The third axis is the ray on which the landmark was placed, so ρ is its inverse distance whatever the lens, and zero
/// is a point at infinity. Being fixed rather than tied to a frame's pose, it leaves each factor with one pose only.
struct LandmarkAnchor {
  static LandmarkAnchor along(const Vector3& origin_odom, const Vector3& ray_odom);

  /// ρ times the vector from `point_odom` to the landmark.
  Vector3 scaledRayFrom(const Vector3& point_odom, const Vector3& landmark) const {
    return landmark.x() * axes.col(0) + landmark.y() * axes.col(1) + axes.col(2) + landmark.z() * (origin - point_odom);
  }

  Vector3 origin = Vector3::Zero();
  Matrix3 axes = Matrix3::Identity();
};

/// Ties (pose, landmark) to a sighting.
///
///   r = weight * y / |y|,  y = Rᵀ (axes (a, b, 1) + ρ (origin - p)) - ρ camera_position
class ReprojectionFactor final : public ceres::SizedCostFunction<2, kPoseSize, kLandmarkSize> {
 public:
  ReprojectionFactor() = default;
  ReprojectionFactor(const LandmarkAnchor& anchor, const RigSighting& sighting) { assign(anchor, sighting); }

  /// `anchor` outlives this use of the factor.
  void assign(const LandmarkAnchor& anchor, const RigSighting& sighting) {
    anchor_ = &anchor;
    sighting_ = sighting;
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

  /// |r|, or infinity for a landmark behind the camera.
  double error(const Pose& T_odom_rig, const Vector3& landmark) const;

  /// From the camera.
  double inverseDistance(const Pose& T_odom_rig, const Vector3& landmark) const {
    return landmark.z() / anchor_->scaledRayFrom(T_odom_rig * sighting_.camera_position, landmark).norm();
  }

  const LandmarkAnchor& anchor() const { return *anchor_; }
  const RigSighting& sighting() const { return sighting_; }

 private:
  const LandmarkAnchor* anchor_ = nullptr;
  RigSighting sighting_;
};

}  // namespace reckon
