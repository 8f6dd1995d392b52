#include "estimator/solver/marginalise.h"

#include <algorithm>
#include <cmath>

#include "estimator/solver/normal_equations.h"

namespace reckon {
namespace {

/// A coordinate with less than this share of its first information left is taken as unobserved.
constexpr double kRankTolerance = 1e-13;

/// Cholesky with pivoting, which copes with the singular systems that gauge freedom gives.
class Elimination {
 public:
  explicit Elimination(NormalEquations& equations)
      : hessian_(equations.hessian()), gradient_(equations.gradient()), first_diagonal_(hessian_.diagonal()) {}

  /// Takes `coordinates` out of the system, and gives the rows [J r] that this removed from it.
  MatrixX eliminate(std::vector<int> coordinates) {
    const Eigen::Index size = gradient_.size();
    MatrixX rows(coordinates.size(), size + 1);
    VectorX row(size);
    int rank = 0;
    while (!coordinates.empty()) {
      const auto best = std::max_element(coordinates.begin(), coordinates.end(),
                                         [this](int a, int b) { return shareLeft(a) < shareLeft(b); });
      if (shareLeft(*best) < kRankTolerance) break;
      const double root = std::sqrt(hessian_(*best, *best));
      row << hessian_.row(*best).head(*best).transpose() / root, hessian_.col(*best).tail(size - *best) / root;
      const double residual = gradient_[*best] / root;
      addToLower(hessian_, -1, row, row);
      gradient_ -= residual * row;
      rows.row(rank++) << row.transpose(), residual;
      coordinates.erase(best);
    }
    return rows.topRows(rank);
  }

 private:
  double shareLeft(int i) const { return first_diagonal_[i] > 0 ? hessian_(i, i) / first_diagonal_[i] : 0; }

  Eigen::Map<MatrixX> hessian_;  ///< Lower triangle.
  Eigen::Ref<VectorX> gradient_;
  VectorX first_diagonal_;
};

std::vector<int> coordinatesOf(std::span<Variable* const> variables, const NormalEquations& equations) {
  std::vector<int> coordinates;
  coordinates.reserve(variables.size() * Variable::kMaxSize);
  for (const Variable* variable : variables) {
    for (int i = 0; i < variable->tangentSize(); ++i) coordinates.push_back(equations.offsetOf(*variable) + i);
  }
  return coordinates;
}

}  // namespace

std::unique_ptr<LinearPrior> marginalise(const Problem& problem, std::span<Variable* const> leaving,
                                         bool pin_remaining) {
  NormalEquations equations;
  return marginalise(problem, leaving, pin_remaining, equations);
}

std::unique_ptr<LinearPrior> marginalise(const Problem& problem, std::span<Variable* const> leaving, bool pin_remaining,
                                         NormalEquations& equations) {
  std::vector<Variable*> gone;
  std::vector<Variable*> remaining;
  remaining.reserve(problem.variables().size());
  for (Variable* variable : problem.variables()) {
    if (variable->kind() == Variable::Kind::kLandmark) continue;
    (std::find(leaving.begin(), leaving.end(), variable) == leaving.end() ? remaining : gone).push_back(variable);
  }

  equations.bind(problem);
  if (remaining.empty() || !equations.linearise()) return nullptr;
  equations.reduce(0);
  Elimination elimination(equations);
  elimination.eliminate(coordinatesOf(gone, equations));
  const std::vector<int> kept = coordinatesOf(remaining, equations);
  const MatrixX rows = elimination.eliminate(kept);
  if (rows.rows() == 0) return nullptr;
  MatrixX sqrt_information = rows(Eigen::all, kept);

  // The rows' residual holds at the present values, but a prior's offset at the linearisation points.
  VectorX offset = rows.rightCols<1>();
  int column = 0;
  for (Variable* variable : remaining) {
    if (pin_remaining) variable->pin();
    const Tangent moved = difference(*variable, variable->data(), variable->linearisationPoint());
    for (int i = 0; i < variable->tangentSize(); ++i) offset -= moved[i] * sqrt_information.col(column++);
  }
  return std::make_unique<LinearPrior>(std::move(remaining), std::move(sqrt_information), std::move(offset));
}

}  // namespace reckon
