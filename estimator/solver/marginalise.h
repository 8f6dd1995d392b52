#pragma once

#include <memory>
#include <span>

#include "estimator/solver/linear_prior.h"
#include "estimator/solver/problem.h"

namespace reckon {

class NormalEquations;

/// What the factors of `problem` say about its other variables once `leaving` and all landmarks are gone: the Schur
/// complement of the linearised problem. `problem` holds just the factors that the prior is to replace.
/// Null if they say nothing about any, or cannot be evaluated.
///
/// With `pin_remaining`, the remaining variables keep their linearisation points from now on (see Variable::pin).
std::unique_ptr<LinearPrior> marginalise(const Problem& problem, std::span<Variable* const> leaving,
                                         bool pin_remaining);

/// The same, in the memory of `equations`.
std::unique_ptr<LinearPrior> marginalise(const Problem& problem, std::span<Variable* const> leaving, bool pin_remaining,
                                         NormalEquations& equations);

}  // namespace reckon
