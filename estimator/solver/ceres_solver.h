#pragma once

#include "estimator/solver/problem.h"
#include "estimator/solver/solve_summary.h"

namespace reckon {

/// Levenberg-Marquardt by Ceres, on the calling thread: by the dense Schur complement if there are landmarks, else by
/// sparse Cholesky.
SolveSummary solveWithCeres(const Problem& problem, const SolveLimits& limits);

}  // namespace reckon
