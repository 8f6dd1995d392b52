#pragma once

#include <span>
#include <vector>

#include <ceres/cost_function.h>

#include "estimator/solver/variable.h"

namespace reckon {

/// A Gaussian belief about some variables.
///
///   r = offset + sqrt_information * (x ⊖ x₀),  with x₀ each variable's linearisation point at construction
class LinearPrior final : public ceres::CostFunction {
 public:
  LinearPrior(std::vector<Variable*> variables, MatrixX sqrt_information, VectorX offset);

  /// Holds one variable near its linearisation point, with independent errors.
  LinearPrior(Variable& variable, const VectorX& sigmas);

  std::span<Variable* const> variables() const { return variables_; }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  std::vector<Variable*> variables_;
  std::vector<Variable> origins_;
  MatrixX sqrt_information_;
  VectorX offset_;
};

}  // namespace reckon
