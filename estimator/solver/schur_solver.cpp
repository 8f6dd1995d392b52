#include "estimator/solver/schur_solver.h"

#include <algorithm>

namespace reckon {
namespace {

/// Just enough to outweigh rounding along directions that nothing observes.
constexpr double kLeastDamping = 1e-12;
constexpr double kDampingAfterFailure = 1e-6;
constexpr double kDampingFactor = 30;
constexpr double kNegligibleCost = 1e-12;

double raised(double damping) { return std::max(kDampingAfterFailure, damping * kDampingFactor); }

}  // namespace

SolveSummary SchurSolver::solve(const Problem& problem, const SolveLimits& limits) {
  equations_.bind(problem);
  std::optional<double> cost = equations_.linearise();
  if (!cost) return {};

  SolveSummary summary{*cost, *cost};
  double damping = kLeastDamping;
  for (int iteration = 0; iteration < limits.max_iterations; ++iteration) {
    if (!factorise(damping)) {
      damping = raised(damping);
      continue;
    }
    summary.usable = true;
    before_step_.clear();
    for (const Variable* variable : problem.variables()) before_step_.push_back(*variable);
    Eigen::Ref<VectorX> delta = equations_.gradient();
    delta = -delta;
    substituteForward(equations_.hessian(), delta);
    substituteBackward(equations_.hessian(), delta);
    const double gain = equations_.step(delta);
    summary.final_cost = *cost - gain;
    if (gain <= limits.min_relative_decrease * *cost + kNegligibleCost) break;

    const std::optional<double> new_cost = equations_.linearise();
    if (new_cost && *new_cost < *cost) {
      summary.final_cost = *(cost = new_cost);
      damping = std::max(kLeastDamping, damping / kDampingFactor);
      continue;
    }
    for (std::size_t i = 0; i < before_step_.size(); ++i) *problem.variables()[i] = before_step_[i];
    summary.final_cost = *cost;
    equations_.linearise();
    damping = raised(damping);
  }
  if (damping > kLeastDamping && !factorise(kLeastDamping)) factorise(damping);  // For an undamped covariance.
  return summary;
}

bool SchurSolver::analyse(const Problem& problem) {
  equations_.bind(problem);
  return equations_.linearise() && factorise(kLeastDamping);
}

MatrixX SchurSolver::covariance(std::span<const Variable* const> variables) const {
  int size = 0;
  for (const Variable* variable : variables) size += variable->tangentSize();
  Eigen::Map<MatrixX> selection = selection_.resize(equations_.hessian().rows(), size);
  selection.setZero();
  int column = 0;
  for (const Variable* variable : variables) {
    for (int i = 0; i < variable->tangentSize(); ++i) selection(equations_.offsetOf(*variable) + i, column++) = 1;
  }
  // Eᵀ H⁻¹ E = (L⁻¹ E)ᵀ (L⁻¹ E)
  MatrixX covariance(size, size);
  for (int i = 0; i < size; ++i) {
    substituteForward(equations_.hessian(), selection.col(i));
    for (int j = 0; j <= i; ++j) covariance(i, j) = covariance(j, i) = selection.col(i).dot(selection.col(j));
  }
  return covariance;
}

bool SchurSolver::factorise(double damping) {
  equations_.reduce(damping);
  return choleskyInPlace(equations_.hessian());
}

}  // namespace reckon
