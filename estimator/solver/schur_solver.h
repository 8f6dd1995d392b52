#pragma once

#include <optional>
#include <span>
#include <vector>

#include "estimator/solver/normal_equations.h"
#include "estimator/solver/solve_summary.h"

namespace reckon {

/// Levenberg-Marquardt on NormalEquations. It takes the same problems as solveWithCeres, and is quicker on a window
/// because it keeps its memory between solves and stops as soon as the predicted gain is small.
class SchurSolver {
 public:
  /// The summary's final cost is the predicted one.
  SolveSummary solve(const Problem& problem, const SolveLimits& limits);

  /// Prepares `covariance` at the present values, without solving. False if the problem is singular.
  bool analyse(const Problem& problem);

  /// The joint covariance of some variables other than landmarks, in their tangent coordinates, at the linearisation
  /// of the last successful `solve` or `analyse`. That problem must be unchanged.
  MatrixX covariance(std::span<const Variable* const> variables) const;

 private:
  bool factorise(double damping);

  NormalEquations equations_;  ///< Its Hessian is replaced by the Cholesky factor, and its gradient by the step.
  mutable ReusedMatrix selection_;
  std::vector<Variable> before_step_;
};

}  // namespace reckon
