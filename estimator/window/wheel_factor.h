#pragma once

#include <ceres/sized_cost_function.h>

#include "estimator/solver/variable.h"
#include "estimator/wheel/wheel_preintegration.h"

namespace reckon {

/// Ties (pose i, pose j, calibration c) to the distance that the wheels rolled, and to their not slipping sideways or
/// leaving the ground. With (R, p) the poses of the wheel frame and (Δp, Δψ) what the wheels measured,
///
///   r = (½ (Rᵢ + Rⱼ)ᵀ (pⱼ - pᵢ) - ½ (I + R(Δψ))ᵀ Δp - distance c) / σ
///
/// An arc's chord lies along the mean of its end attitudes, so this holds over a crest as well as round a bend.
/// c is what is wrong for each metre: the error of scale, then those of the mounting's yaw and pitch.
class WheelFactor final : public ceres::SizedCostFunction<3, kPoseSize, kPoseSize, 3> {
 public:
  WheelFactor(const WheelIncrement& increment, const Pose& T_rig_wheel);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Pose T_rig_wheel_;
  Vector3 chord_;
  double distance_m_;
  double weight_;
};

}  // namespace reckon
