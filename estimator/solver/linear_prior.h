#pragma once

#include <optional>
#include <span>
#include <vector>

#include <ceres/cost_function.h>

#include "estimator/solver/variable.h"

namespace reckon {

/// A change of a variable, in its first `tangentSize()` coordinates.
using Tangent = Matrix<Variable::kMaxSize, 1>;

/// x ⊖ x₀, for two values that `variable` might have.
Tangent difference(const Variable& variable, const double* x, const double* x0);

/// A Gaussian belief about some variables.
///
///   r = offset + sqrt_information * (x ⊖ x₀),  with x₀ each variable's linearisation point at construction
class LinearPrior final : public ceres::CostFunction {
 public:
  LinearPrior(std::vector<Variable*> variables, MatrixX sqrt_information, VectorX offset);

  /// Holds one variable near its linearisation point, with independent errors.
  LinearPrior(Variable& variable, const VectorX& sigmas);

  std::span<Variable* const> variables() const { return variables_; }

  const MatrixX& sqrtInformation() const { return sqrt_information_; }
  const VectorX& offset() const { return offset_; }

  /// Keeps the mean, and divides every sigma by `share`.
  void weaken(double share) {
    sqrt_information_ *= share;
    offset_ *= share;
  }

  /// Moves one coordinate of a variable by `duration_s` times another. Nothing happens if it is not here.
  void advance(const Variable& variable, int coordinate, int rate_coordinate, double duration_s);

  /// Adds to the variance of one coordinate of a variable, as when that wanders. Nothing happens if it is not here.
  void diffuse(const Variable& variable, int coordinate, double variance);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  std::optional<int> columnOf(const Variable& variable) const;

  std::vector<Variable*> variables_;
  std::vector<Variable> origins_;
  MatrixX sqrt_information_;
  VectorX offset_;
};

}  // namespace reckon
