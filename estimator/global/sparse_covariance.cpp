#include "estimator/global/sparse_covariance.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <Eigen/Cholesky>

namespace reckon {
namespace {

/// The diagonal is raised by this share, so that what nothing observes is huge and not infinite.
constexpr double kDiagonalShare = 1e-14;

/// A factor's residual, and its Jacobian by the stacked tangents. It keeps its memory from one factor to the next.
struct Linearisation {
  bool evaluate(const ceres::CostFunction& cost, std::span<Variable* const> variables) {
    const int rows = cost.num_residuals();
    values.resize(variables.size());
    blocks.resize(variables.size());
    storage.resize(variables.size() * rows * Variable::kMaxSize);
    residual.resize(rows);
    int columns = 0;
    for (std::size_t i = 0; i < variables.size(); ++i) {
      values[i] = variables[i]->data();
      blocks[i] = &storage[i * rows * Variable::kMaxSize];
      columns += variables[i]->tangentSize();
    }
    if (!cost.Evaluate(values.data(), residual.data(), blocks.data())) return false;
    jacobian.resize(rows, columns);
    for (int i = 0, first = 0; i < std::ssize(variables); first += variables[i++]->tangentSize()) {
      const int size = variables[i]->tangentSize();
      jacobian.middleCols(first, size) = MatrixX::Map(blocks[i], variables[i]->size(), rows).topRows(size).transpose();
    }
    return true;
  }

  VectorX residual;
  MatrixX jacobian;
  std::vector<const double*> values;
  std::vector<double*> blocks;
  std::vector<double> storage;
};

}  // namespace

SparseCovariance::SparseCovariance(const Problem& problem) : problem_(problem), offsets_{0} {
  for (const Variable* variable : problem.variables()) offsets_.push_back(offsets_.back() + variable->tangentSize());

  std::vector<Eigen::Triplet<double>> entries;
  Linearisation linearisation;
  std::vector<Variable*> variables;
  std::vector<int> coordinates;
  std::vector<int> owners;
  for (const Problem::Factor& factor : problem.factors()) {
    variables.clear();
    coordinates.clear();
    owners.clear();
    for (const int index : problem.arguments(factor)) {
      variables.push_back(problem.variables()[index]);
      for (int i = offsets_[index]; i < offsets_[index + 1]; ++i) coordinates.push_back(i);
      owners.resize(coordinates.size(), index);
    }
    if (!linearisation.evaluate(*factor.cost, variables)) continue;
    std::array<double, 3> loss{0, 1, 0};  // Its value and two derivatives.
    if (factor.loss != nullptr) factor.loss->Evaluate(linearisation.residual.squaredNorm(), loss.data());
    const MatrixX& jacobian = linearisation.jacobian;
    for (int i = 0; i < jacobian.cols(); ++i) {
      for (int j = 0; j < jacobian.cols(); ++j) {
        if (coordinates[j] > coordinates[i]) continue;
        const double entry = loss[1] * jacobian.col(i).dot(jacobian.col(j));
        const bool is_wanted = owners[i] == owners[j];  // `marginals` needs these in the pattern.
        if (entry != 0 || is_wanted) entries.emplace_back(coordinates[i], coordinates[j], entry);
      }
    }
  }
  Eigen::SparseMatrix<double> information(offsets_.back(), offsets_.back());
  information.setFromTriplets(entries.begin(), entries.end());
  cholesky_.setShift(0, 1 + kDiagonalShare).compute(information);
}

MatrixX SparseCovariance::of(const MatrixX& gain, std::span<Variable* const> variables) const {
  MatrixX spread = MatrixX::Zero(offsets_.back(), gain.rows());
  int column = 0;
  for (const Variable* variable : variables) {
    const int size = variable->tangentSize();
    spread.middleRows(offsets_.at(problem_.indexOf(*variable)), size) = gain.middleCols(column, size).transpose();
    column += size;
  }
  if (cholesky_.info() != Eigen::Success) return MatrixX::Constant(gain.rows(), gain.rows(), NAN);
  spread = cholesky_.permutationP() * spread;
  cholesky_.matrixL().solveInPlace(spread);
  return spread.transpose().lazyProduct(cholesky_.vectorD().cwiseAbs().cwiseInverse().asDiagonal() * spread);
}

std::vector<MatrixX> SparseCovariance::marginals(std::span<Variable* const> variables) const {
  using Sparse = Eigen::SparseMatrix<double>;
  if (cholesky_.info() != Eigen::Success) return {};
  // The inverse, below the diagonal, on the pattern of the unit factor L: Zᵢⱼ = δᵢⱼ / dⱼ - Σₖ Zᵢₖ Lₖⱼ
  const Sparse& factor = cholesky_.matrixL().nestedExpression();
  Sparse inverse = factor;
  VectorX diagonal = cholesky_.vectorD().cwiseAbs().cwiseInverse();
  const auto at = [&](Eigen::Index i, Eigen::Index j) {
    return i == j ? diagonal[i] : inverse.coeff(std::max(i, j), std::min(i, j));
  };
  for (Eigen::Index j = factor.cols() - 1; j >= 0; --j) {
    for (Sparse::InnerIterator z(inverse, j), l(factor, j); z; ++z, ++l) {
      z.valueRef() = 0;
      for (Sparse::InnerIterator k(factor, j); k; ++k) z.valueRef() -= at(z.row(), k.row()) * k.value();
      diagonal[j] -= l.value() * z.value();
    }
  }

  std::vector<MatrixX> blocks;
  for (const Variable* variable : variables) {
    const auto places =
        cholesky_.permutationP().indices().segment(offsets_.at(problem_.indexOf(*variable)), variable->tangentSize());
    blocks.emplace_back(
        MatrixX::NullaryExpr(places.size(), places.size(), [&](auto i, auto j) { return at(places[i], places[j]); }));
  }
  return blocks;
}

double SparseCovariance::squaredInnovation(const ceres::CostFunction& cost,
                                           std::span<Variable* const> variables) const {
  Linearisation linearisation;
  if (!linearisation.evaluate(cost, variables)) return std::numeric_limits<double>::infinity();
  const MatrixX spread =
      of(linearisation.jacobian, variables) + MatrixX::Identity(cost.num_residuals(), cost.num_residuals());
  return linearisation.residual.dot(spread.llt().solve(linearisation.residual));
}

double squaredResidual(const ceres::CostFunction& cost, std::span<Variable* const> variables) {
  Linearisation linearisation;
  if (!linearisation.evaluate(cost, variables)) return std::numeric_limits<double>::infinity();
  return linearisation.residual.squaredNorm();
}

}  // namespace reckon
