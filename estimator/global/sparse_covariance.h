#pragma once

#include <span>

#include <Eigen/SparseCholesky>

#include "estimator/solver/problem.h"

namespace reckon {

/// The covariance of a problem's variables at their present values. `problem` must stay as it is while this is used.
class SparseCovariance {
 public:
  explicit SparseCovariance(const Problem& problem);

  /// The covariance of `gain` times the stacked tangents of `variables`. It is huge along what nothing observes, and
  /// not finite if no factor depends on some coordinate.
  MatrixX of(const MatrixX& gain, std::span<Variable* const> variables) const;

  /// The covariance of each of some variables. Takahashi's recursion gives them all for the cost of the factorisation.
  std::vector<MatrixX> marginals(std::span<Variable* const> variables) const;

  /// rᵀ S⁻¹ r for a factor of up to three rows that is not part of the problem: how surprising its measurement is.
  double squaredInnovation(const ceres::CostFunction& cost, std::span<Variable* const> variables) const;

 private:
  const Problem& problem_;
  std::vector<int> offsets_;
  Eigen::SimplicialLDLT<Eigen::SparseMatrix<double>> cholesky_;
};

/// |r|² of a factor at the present values.
double squaredResidual(const ceres::CostFunction& cost, std::span<Variable* const> variables);

}  // namespace reckon
