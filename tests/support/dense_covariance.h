#pragma once

#include "estimator/solver/schur_solver.h"

namespace reckon {

/// Nothing if the problem is singular.
inline std::optional<MatrixX> covariance(const Problem& problem, std::span<const Variable* const> variables) {
  SchurSolver solver;
  if (!solver.analyse(problem)) return std::nullopt;
  return solver.covariance(variables);
}

}  // namespace reckon
