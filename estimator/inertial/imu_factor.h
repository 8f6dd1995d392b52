#pragma once

#include <ceres/sized_cost_function.h>

#include "estimator/inertial/preintegration.h"
#include "estimator/solver/variable.h"

namespace reckon {

/// A state's `motion` variable: velocity in `odom`, gyroscope bias, accelerometer bias.
constexpr int kMotionSize = 9;

Vector9 motionOf(const InertialState& state);
InertialState inertialStateFrom(const double* pose, const double* motion);

/// Ties (pose i, motion i, pose j, motion j) to what the IMU measured over the time T between them.
///
///   r = sqrt_information * [ Rᵢᵀ (pⱼ - pᵢ - vᵢ T - ½ g T²) - Δp(bᵢ)
///                            Rᵢᵀ (vⱼ - vᵢ - g T) - Δv(bᵢ)
///                            log(Rᵢᵀ Rⱼ ΔR(bᵢ)ᵀ)
///                            bⱼ - bᵢ ]
class ImuFactor final : public ceres::SizedCostFunction<15, kPoseSize, kMotionSize, kPoseSize, kMotionSize> {
 public:
  explicit ImuFactor(const Preintegration& preintegration);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Preintegration preintegration_;
  Matrix9 motion_weight_;
  Vector6 bias_weight_;
};

}  // namespace reckon
