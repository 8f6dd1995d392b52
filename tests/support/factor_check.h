#pragma once

#include <algorithm>
#include <vector>

#include <ceres/cost_function.h>

#include "estimator/solver/variable.h"
#include "tests/support/numeric_jacobian.h"

namespace reckon {

inline VectorX residualOf(const ceres::CostFunction& cost, const std::vector<Variable>& variables,
                          double** jacobians = nullptr) {
  std::vector<const double*> parameters;
  parameters.reserve(variables.size());
  for (const Variable& variable : variables) parameters.push_back(variable.data());
  VectorX residual(cost.num_residuals());
  if (!cost.Evaluate(parameters.data(), residual.data(), jacobians)) residual.setConstant(NAN);
  return residual;
}

/// The largest relative difference between a factor's Jacobians and central differences. Expect under 1e-6.
inline double jacobianError(const ceres::CostFunction& cost, const std::vector<Variable>& variables) {
  double worst = 0;
  for (std::size_t i = 0; i < variables.size(); ++i) {
    MatrixX transposed = MatrixX::Constant(variables[i].size(), cost.num_residuals(), NAN);
    std::vector<double*> jacobians(variables.size(), nullptr);
    jacobians[i] = transposed.data();
    residualOf(cost, variables, jacobians.data());
    const MatrixX numeric = numericJacobian(variables[i].tangentSize(), [&](const VectorX& delta) {
      std::vector<Variable> moved = variables;
      moved[i].step(delta.data());
      return residualOf(cost, moved);
    });
    const double error = (transposed.topRows(numeric.cols()).transpose() - numeric).norm() / (1 + numeric.norm());
    if (!transposed.allFinite() || !numeric.allFinite()) return INFINITY;
    worst = std::max(worst, error);
  }
  return worst;
}

}  // namespace reckon
