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
///                            log(Rᵢᵀ Rⱼ ΔR(bᵢ)ᵀ) ]
class ImuFactor final : public ceres::SizedCostFunction<9, kPoseSize, kMotionSize, kPoseSize, kMotionSize> {
 public:
  explicit ImuFactor(const Preintegration& preintegration);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Preintegration preintegration_;
  Matrix9 sqrt_information_;
};

/// Ties (motion i, motion j) by the random walk of the biases over the time T between them.
///
///   r = (bⱼ - bᵢ) / (random_walk √T)
class BiasWalkFactor final : public ceres::SizedCostFunction<6, kMotionSize, kMotionSize> {
 public:
  BiasWalkFactor(const ImuNoise& noise, double duration_s);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Vector6 weights_;
};

}  // namespace reckon
