#pragma once

#include <ceres/sized_cost_function.h>

#include "estimator/solver/variable.h"

namespace reckon {

/// Ties (pose i, pose j) to an expected motion between them.
///
///   r = sqrt_information * (Tᵢ⁻¹ Tⱼ).minus(T_i_j)
class RelativePoseFactor final : public ceres::SizedCostFunction<6, kPoseSize, kPoseSize> {
 public:
  RelativePoseFactor(const Pose& T_i_j, const Matrix6& sqrt_information)
      : T_i_j_(T_i_j), sqrt_information_(sqrt_information) {}

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Pose T_i_j_;
  Matrix6 sqrt_information_;
};

}  // namespace reckon
