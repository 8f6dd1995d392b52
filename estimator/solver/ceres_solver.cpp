#include "estimator/solver/ceres_solver.h"

#include <algorithm>
#include <deque>

#include <ceres/manifold.h>
#include <ceres/ordered_groups.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

namespace reckon {
namespace {

/// Pose::plus. Factors already differentiate by the tangent, so its Jacobians only drop the seventh column.
class PoseManifold final : public ceres::Manifold {
 public:
  int AmbientSize() const override { return kPoseSize; }
  int TangentSize() const override { return kPoseTangentSize; }

  bool Plus(const double* x, const double* delta, double* result) const override {
    std::copy_n(Variable(poseFrom(x).plus(Vector6(delta))).data(), kPoseSize, result);
    return true;
  }
  bool PlusJacobian(const double* /*x*/, double* jacobian) const override {
    writeJacobian(jacobian, Matrix<kPoseSize, kPoseTangentSize>::Identity());
    return true;
  }
  bool Minus(const double* y, const double* x, double* result) const override {
    std::copy_n(poseFrom(y).minus(poseFrom(x)).data(), kPoseTangentSize, result);
    return true;
  }
  bool MinusJacobian(const double* /*x*/, double* jacobian) const override {
    writePoseJacobian(jacobian, Matrix6::Identity());
    return true;
  }
};

/// A factor whose Jacobians are taken where its variables were pinned.
class PinnedCost final : public ceres::CostFunction {
 public:
  PinnedCost(const ceres::CostFunction& cost, const std::vector<const Variable*>& variables)
      : cost_(cost), variables_(variables), points_(variables.size()) {
    set_num_residuals(cost.num_residuals());
    *mutable_parameter_block_sizes() = cost.parameter_block_sizes();
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    if (jacobians != nullptr) {
      for (std::size_t i = 0; i < variables_.size(); ++i) {
        points_[i] = variables_[i]->pinned() ? variables_[i]->linearisationPoint() : parameters[i];
      }
      if (!cost_.Evaluate(points_.data(), residuals, jacobians)) return false;
    }
    return cost_.Evaluate(parameters, residuals, nullptr);
  }

 private:
  const ceres::CostFunction& cost_;
  std::vector<const Variable*> variables_;
  mutable std::vector<const double*> points_;
};

ceres::Problem::Options borrowingEverything() {
  ceres::Problem::Options options;
  options.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.loss_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.manifold_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  options.disable_all_safety_checks = true;
  return options;
}

ceres::Solver::Options solverOptions(std::vector<Variable>& variables, const SolveLimits& limits) {
  ceres::Solver::Options options;
  options.max_num_iterations = limits.max_iterations;
  options.function_tolerance = limits.min_relative_decrease;
  options.parameter_tolerance = 0;  // It is relative to the distance from the origin, which means nothing here.
  options.initial_trust_region_radius = 1e8;
  options.logging_type = ceres::SILENT;
  options.linear_solver_type = ceres::SPARSE_NORMAL_CHOLESKY;
  options.sparse_linear_algebra_library_type = ceres::EIGEN_SPARSE;

  const auto is_landmark = [](const Variable& variable) { return variable.kind() == Variable::Kind::kLandmark; };
  if (std::any_of(variables.begin(), variables.end(), is_landmark)) {
    options.linear_solver_type = ceres::DENSE_SCHUR;
    options.linear_solver_ordering = std::make_shared<ceres::ParameterBlockOrdering>();
    for (Variable& variable : variables) {
      options.linear_solver_ordering->AddElementToGroup(variable.data(), is_landmark(variable) ? 0 : 1);
    }
  }
  return options;
}

}  // namespace

SolveSummary solveWithCeres(const Problem& problem, const SolveLimits& limits) {
  // Ceres orders blocks by address. Copies in one array make that order, and so the rounding, the same in every run.
  std::vector<Variable> copies;
  copies.reserve(problem.variables().size());
  for (const Variable* variable : problem.variables()) copies.push_back(*variable);

  PoseManifold manifold;
  std::deque<PinnedCost> pinned_costs;
  ceres::Problem ceres_problem(borrowingEverything());
  for (Variable& copy : copies) {
    ceres_problem.AddParameterBlock(copy.data(), copy.size());
    if (copy.kind() == Variable::Kind::kPose) ceres_problem.SetManifold(copy.data(), &manifold);
  }

  std::vector<double*> blocks;
  std::vector<const Variable*> arguments;
  for (const Problem::Factor& factor : problem.factors()) {
    blocks.clear();
    arguments.clear();
    for (const int index : problem.arguments(factor)) {
      blocks.push_back(copies[index].data());
      arguments.push_back(&copies[index]);
    }
    const bool pinned = std::any_of(arguments.begin(), arguments.end(), [](const Variable* v) { return v->pinned(); });
    const ceres::CostFunction* cost = pinned ? &pinned_costs.emplace_back(*factor.cost, arguments) : factor.cost;
    // Ceres asks for mutable pointers only in case it owns them.
    ceres_problem.AddResidualBlock(const_cast<ceres::CostFunction*>(cost),
                                   const_cast<ceres::LossFunction*>(factor.loss), blocks);
  }

  ceres::Solver::Summary summary;
  ceres::Solve(solverOptions(copies, limits), &ceres_problem, &summary);
  if (!summary.IsSolutionUsable()) return {};
  for (std::size_t i = 0; i < copies.size(); ++i) *problem.variables()[i] = copies[i];
  return {summary.initial_cost, summary.final_cost, true};
}

}  // namespace reckon
