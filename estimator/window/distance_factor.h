#pragma once

#include "estimator/window/reprojection_factor.h"

namespace reckon {

/// Ties (pose, landmark) to the distance d that a depth camera measured. That has an error that grows with its square,
/// so its inverse has a constant one. With y as in ReprojectionFactor,
///
///   r = (ρ / |y| - 1 / d) / sigma
class DistanceFactor final : public ceres::SizedCostFunction<1, kPoseSize, kLandmarkSize> {
 public:
  /// `sighting` is the factor of the same sighting's bearing, and outlives this use.
  void assign(const ReprojectionFactor& sighting, double distance_m, double sigma) {
    sighting_ = &sighting;
    inverse_distance_ = 1 / distance_m;
    weight_ = 1 / sigma;
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

  /// |r|
  double error(const Pose& T_odom_rig, const Vector3& landmark) const {
    return weight_ * std::abs(sighting_->inverseDistance(T_odom_rig, landmark) - inverse_distance_);
  }

 private:
  const ReprojectionFactor* sighting_ = nullptr;
  double inverse_distance_ = 0;
  double weight_ = 0;
};

}  // namespace reckon
