#include "estimator/global/sparse_covariance.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include <Eigen/Cholesky>

namespace reckon {
namespace {

/// A pivot has at least this share of its diagonal entry, so that what nothing observes is huge and not infinite.
constexpr double kLeastPivotShare = 1e-15;

/// A factor's residual, and its Jacobian by the stacked tangents. It keeps its memory from one factor to the next.
class Linearisation {
 public:
  bool evaluate(const ceres::CostFunction& cost, std::span<Variable* const> variables) {
    const int rows = cost.num_residuals();
    storage_.resize(variables.size() * rows * Variable::kMaxSize);
    residual_.resize(rows);
    values_.clear();
    blocks_.clear();
    for (const Variable* variable : variables) {
      blocks_.push_back(&storage_[values_.size() * rows * Variable::kMaxSize]);
      values_.push_back(variable->data());
    }
    if (!cost.Evaluate(values_.data(), residual_.data(), blocks_.data())) return false;
    columns_.clear();
    for (std::size_t i = 0; i < variables.size(); ++i) {
      for (int column = 0; column < variables[i]->tangentSize(); ++column) {
        for (int row = 0; row < rows; ++row) columns_.push_back(blocks_[i][row * variables[i]->size() + column]);
      }
    }
    return true;
  }

  Eigen::Map<const VectorX> residual() const { return {residual_.data(), std::ssize(residual_)}; }
  Eigen::Map<const MatrixX> jacobian() const {
    return {columns_.data(), std::ssize(residual_), std::ssize(columns_) / std::ssize(residual_)};
  }

 private:
  std::vector<const double*> values_;
  std::vector<double*> blocks_;
  std::vector<double> storage_, residual_, columns_;
};

}  // namespace

/// A symmetric matrix, and then its Cholesky factor L, with each row stored from its first non-zero to the diagonal.
struct SparseCovariance::Cholesky {
  std::vector<int> first_column;
  std::vector<std::ptrdiff_t> column_zero;  ///< Where each row would start in `values`, were it stored in full.
  std::vector<double> values;

  explicit Cholesky(std::vector<int> first_columns) : first_column(std::move(first_columns)) {
    std::ptrdiff_t size = 0;
    for (int row = 0; row < std::ssize(first_column); ++row) {
      column_zero.push_back(size - first_column[row]);
      size += row - first_column[row] + 1;
    }
    values.resize(size);
  }

  double& at(int row, int column) { return values[column_zero[row] + column]; }
  Eigen::Map<const VectorX> part(int row, int from, int to) const {
    return {&values[column_zero[row] + from], to - from};
  }

  void factorise() {
    for (int row = 0; row < std::ssize(first_column); ++row) {
      for (int column = first_column[row]; column < row; ++column) {
        const int from = std::max(first_column[row], first_column[column]);
        at(row, column) =
            (at(row, column) - part(row, from, column).dot(part(column, from, column))) / at(column, column);
      }
      const double pivot = at(row, row) - part(row, first_column[row], row).squaredNorm();
      at(row, row) = std::sqrt(std::max(pivot, kLeastPivotShare * at(row, row)));
    }
  }

  /// x becomes L⁻¹ x.
  void solveInPlace(Eigen::Ref<VectorX> x) const {
    for (int row = 0; row < x.size(); ++row) {
      const int from = first_column[row];
      x[row] = (x[row] - part(row, from, row).dot(x.segment(from, row - from))) / values[column_zero[row] + row];
    }
  }
};

SparseCovariance::SparseCovariance(const Problem& problem) : problem_(problem), offsets_{0} {
  for (const Variable* variable : problem.variables()) offsets_.push_back(offsets_.back() + variable->tangentSize());

  std::vector<int> first_columns(offsets_.back(), offsets_.back());
  for (const Problem::Factor& factor : problem.factors()) {
    const std::span<const int> arguments = problem.arguments(factor);
    const int first = offsets_[*std::min_element(arguments.begin(), arguments.end())];
    for (const int index : arguments) {
      for (int row = offsets_[index]; row < offsets_[index + 1]; ++row) {
        first_columns[row] = std::min(first_columns[row], first);
      }
    }
  }
  cholesky_ = std::make_unique<Cholesky>(std::move(first_columns));

  Linearisation linearisation;
  std::vector<Variable*> variables;
  std::vector<int> coordinates;
  for (const Problem::Factor& factor : problem.factors()) {
    variables.clear();
    coordinates.clear();
    for (const int index : problem.arguments(factor)) {
      variables.push_back(problem.variables()[index]);
      for (int i = offsets_[index]; i < offsets_[index + 1]; ++i) coordinates.push_back(i);
    }
    if (!linearisation.evaluate(*factor.cost, variables)) continue;
    std::array<double, 3> loss{0, 1, 0};  // Its value and two derivatives.
    if (factor.loss != nullptr) factor.loss->Evaluate(linearisation.residual().squaredNorm(), loss.data());
    const auto jacobian = linearisation.jacobian();
    for (int i = 0; i < jacobian.cols(); ++i) {
      for (int j = 0; j < jacobian.cols(); ++j) {
        if (coordinates[j] > coordinates[i]) continue;
        cholesky_->at(coordinates[i], coordinates[j]) += loss[1] * jacobian.col(i).dot(jacobian.col(j));
      }
    }
  }
  cholesky_->factorise();
}

SparseCovariance::~SparseCovariance() = default;

MatrixX SparseCovariance::of(const MatrixX& gain, std::span<Variable* const> variables) const {
  MatrixX spread = MatrixX::Zero(offsets_.back(), gain.rows());
  int column = 0;
  for (const Variable* variable : variables) {
    const int size = variable->tangentSize();
    spread.middleRows(offsets_.at(problem_.indexOf(*variable)), size) = gain.middleCols(column, size).transpose();
    column += size;
  }
  for (int i = 0; i < spread.cols(); ++i) cholesky_->solveInPlace(spread.col(i));
  return spread.transpose().lazyProduct(spread);
}

double SparseCovariance::squaredInnovation(const ceres::CostFunction& cost,
                                           std::span<Variable* const> variables) const {
  Linearisation linearisation;
  if (!linearisation.evaluate(cost, variables)) return std::numeric_limits<double>::infinity();
  const int rows = cost.num_residuals();
  Vector3 residual = Vector3::Zero();
  Matrix3 covariance = Matrix3::Identity();
  residual.head(rows) = linearisation.residual();
  covariance.topLeftCorner(rows, rows) += of(linearisation.jacobian(), variables);
  return residual.dot(covariance.ldlt().solve(residual));
}

double squaredResidual(const ceres::CostFunction& cost, std::span<Variable* const> variables) {
  Linearisation linearisation;
  if (!linearisation.evaluate(cost, variables)) return std::numeric_limits<double>::infinity();
  return linearisation.residual().squaredNorm();
}

}  // namespace reckon
