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
  explicit Elimination(const NormalEquations& equations)
      : hessian_(equations.hessian().selfadjointView<Eigen::Lower>()),
        gradient_(equations.gradient()),
        first_diagonal_(hessian_.diagonal()) {}

  /// Takes `coordinates` out of the system, and gives the rows [J r] that this removed from it.
  MatrixX eliminate(std::vector<int> coordinates) {
    const Eigen::Index size = gradient_.size();
    MatrixX rows(coordinates.size(), size + 1);
    int rank = 0;
    while (!coordinates.empty()) {
      const auto best = std::max_element(coordinates.begin(), coordinates.end(),
                                         [this](int a, int b) { return shareLeft(a) < shareLeft(b); });
      if (shareLeft(*best) < kRankTolerance) break;
      const double root = std::sqrt(hessian_(*best, *best));
      const VectorX row = hessian_.col(*best) / root;
      const double residual = gradient_[*best] / root;
      hessian_.noalias() -= row * row.transpose();
      gradient_ -= residual * row;
      rows.row(rank++) << row.transpose(), residual;
      coordinates.erase(best);
    }
    return rows.topRows(rank);
  }

 private:
  double shareLeft(int i) const { return first_diagonal_[i] > 0 ? hessian_(i, i) / first_diagonal_[i] : 0; }

  MatrixX hessian_;
  VectorX gradient_;
  VectorX first_diagonal_;
};

std::vector<int> coordinatesOf(std::span<Variable* const> variables, const NormalEquations& equations) {
  std::vector<int> coordinates;
  for (const Variable* variable : variables) {
    for (int i = 0; i < variable->tangentSize(); ++i) coordinates.push_back(equations.offsetOf(*variable) + i);
  }
  return coordinates;
}

}  // namespace

std::unique_ptr<LinearPrior> marginalise(const Problem& problem, std::span<Variable* const> leaving,
                                         bool pin_remaining) {
  std::vector<Variable*> gone;
  std::vector<Variable*> remaining;
  for (Variable* variable : problem.variables()) {
    if (variable->kind() == Variable::Kind::kLandmark) continue;
    (std::find(leaving.begin(), leaving.end(), variable) == leaving.end() ? remaining : gone).push_back(variable);
  }

  NormalEquations equations;
  equations.bind(problem);
  if (remaining.empty() || !equations.linearise()) return nullptr;
  equations.reduce(0);
  Elimination elimination(equations);
  elimination.eliminate(coordinatesOf(gone, equations));
  const std::vector<int> kept = coordinatesOf(remaining, equations);
  const MatrixX rows = elimination.eliminate(kept);
  if (rows.rows() == 0) return nullptr;
  const MatrixX sqrt_information = rows(Eigen::all, kept);

  // The rows' residual holds at the present values, but a prior's offset at the linearisation points.
  std::vector<const double*> values;
  for (Variable* variable : remaining) {
    if (pin_remaining) variable->pin();
    values.push_back(variable->data());
  }
  VectorX moved(rows.rows());
  LinearPrior(remaining, sqrt_information, VectorX::Zero(rows.rows())).Evaluate(values.data(), moved.data(), nullptr);
  return std::make_unique<LinearPrior>(std::move(remaining), sqrt_information, rows.rightCols<1>() - moved);
}

}  // namespace reckon
