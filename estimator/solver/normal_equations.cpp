#include "estimator/solver/normal_equations.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace reckon {
namespace {

/// Added to a landmark's diagonal, so that one whose distance nothing measures can still be eliminated.
constexpr double kLandmarkRegularisation = 1e-10;

struct RobustCost {
  double cost;
  double weight;
};

RobustCost robustCost(const ceres::LossFunction* loss, double squared_norm) {
  if (loss == nullptr) return {squared_norm / 2, 1};
  std::array<double, 3> rho{};
  loss->Evaluate(squared_norm, rho.data());
  return {rho[0] / 2, rho[1]};
}

}  // namespace

void NormalEquations::bind(const Problem& problem) {
  problem_ = &problem;
  const std::vector<Variable*>& variables = problem.variables();
  slots_.resize(variables.size());
  landmarks_.clear();
  int size = 0;
  // Poses lie side by side, so that a landmark touches one compact block.
  for (const Variable::Kind kind : {Variable::Kind::kVector, Variable::Kind::kPose, Variable::Kind::kLandmark}) {
    for (std::size_t i = 0; i < variables.size(); ++i) {
      if (variables[i]->kind() != kind) continue;
      if (kind == Variable::Kind::kLandmark) {
        slots_[i] = static_cast<int>(landmarks_.size());
        landmarks_.push_back({variables[i], std::numeric_limits<int>::max()});
      } else {
        slots_[i] = size;
        size += variables[i]->tangentSize();
      }
    }
  }
  hessian_.resize(size, size);
  reduced_hessian_.resize(size, size);
  gradient_.resize(size, 1);
  reduced_gradient_.resize(size, 1);

  for (const Problem::Factor& factor : problem.factors()) {
    if (!takesLandmark(factor)) continue;
    const auto arguments = problem.arguments(factor);
    LandmarkSystem& landmark = landmarks_[slots_[arguments.back()]];
    landmark.first_row = std::min(landmark.first_row, slots_[arguments[arguments.size() - 2]]);
    landmark.end_row = std::max(landmark.end_row, slots_[arguments[0]] + kPoseTangentSize);
  }
  int entries = 0;
  for (LandmarkSystem& landmark : landmarks_) {
    landmark.coupling_start = entries;
    entries += kLandmarkSize * (landmark.end_row - landmark.first_row);
  }
  couplings_.resize(entries);
}

std::optional<double> NormalEquations::linearise() {
  hessian_.view().setZero();
  gradient_.view().setZero();
  std::fill(couplings_.begin(), couplings_.end(), 0.0);
  for (LandmarkSystem& landmark : landmarks_) {
    landmark.hessian.setZero();
    landmark.gradient.setZero();
  }
  double total = 0;
  for (const Problem::Factor& factor : problem_->factors()) {
    const auto cost = !takesLandmark(factor)       ? addDenseFactor(factor)
                      : factor.argument_count == 2 ? addLandmarkFactor<false>(factor)
                                                   : addLandmarkFactor<true>(factor);
    if (!cost) return std::nullopt;
    total += *cost;
  }
  if (!std::isfinite(total) || !gradient_.view().allFinite()) return std::nullopt;
  return total;
}

template <bool TakesVector>
[[gnu::flatten]] std::optional<double> NormalEquations::addLandmarkFactor(const Problem::Factor& factor) {
  const auto arguments = problem_->arguments(factor);
  const Variable& pose = *problem_->variables()[arguments[0]];
  const int offset = slots_[arguments[0]];
  LandmarkSystem& landmark = landmarks_[slots_[arguments.back()]];

  // Transposed, which is how a row-major Jacobian lies in memory.
  Matrix<kPoseSize, 2> by_pose;
  Matrix<kLandmarkSize, 2> by_landmark;
  Matrix<Variable::kMaxSize, 2> by_vector;
  Vector2 residual;
  if (factor.cost->num_residuals() == 1) {
    by_pose.col(1).setZero();
    by_landmark.col(1).setZero();
    by_vector.col(1).setZero();
    residual[1] = 0;
  }
  std::array jacobians{by_pose.data(), TakesVector ? by_vector.data() : by_landmark.data(), by_landmark.data()};
  std::array<const double*, 3> parameters{pose.linearisationPoint(), problem_->variables()[arguments[1]]->data(),
                                          landmark.variable->data()};
  if (!factor.cost->Evaluate(parameters.data(), residual.data(), jacobians.data())) return std::nullopt;
  parameters[0] = pose.data();
  if (pose.pinned() && !factor.cost->Evaluate(parameters.data(), residual.data(), nullptr)) return std::nullopt;

  const auto [cost, weight] = robustCost(factor.loss, residual.squaredNorm());
  const Matrix<kPoseTangentSize, 2> weighted_pose = weight * by_pose.topRows<kPoseTangentSize>();
  const Matrix<kLandmarkSize, 2> weighted_landmark = weight * by_landmark;
  hessian_.view().block<6, 6>(offset, offset).noalias() +=
      weighted_pose * by_pose.topRows<kPoseTangentSize>().transpose();
  gradient_.view().block<6, 1>(offset, 0).noalias() += weighted_pose * residual;
  landmark.hessian.noalias() += weighted_landmark * by_landmark.transpose();
  landmark.gradient.noalias() += weighted_landmark * residual;
  couplingOf(landmark).middleRows<6>(offset - landmark.first_row).noalias() += weighted_pose * by_landmark.transpose();
  if constexpr (TakesVector) {
    constexpr int kSize = Variable::kMaxSize;
    const int row = slots_[arguments[1]];
    const Matrix<kSize, 2> weighted = weight * by_vector;
    hessian_.view().block<kSize, kSize>(row, row) += weighted.lazyProduct(by_vector.transpose());
    hessian_.view().block<6, kSize>(offset, row) += weighted_pose.lazyProduct(by_vector.transpose());
    gradient_.view().block<kSize, 1>(row, 0) += weighted.lazyProduct(residual);
    couplingOf(landmark).middleRows<kSize>(row - landmark.first_row) += weighted.lazyProduct(by_landmark.transpose());
  }
  return cost;
}

std::optional<double> NormalEquations::addDenseFactor(const Problem::Factor& factor) {
  const auto arguments = problem_->arguments(factor);
  const auto& variables = problem_->variables();
  const int rows = factor.cost->num_residuals();

  values_.clear();
  linearisation_points_.clear();
  jacobian_blocks_.clear();
  jacobian_storage_.resize(rows * (arguments.size() * Variable::kMaxSize + 1));
  int columns = 0;
  for (const int index : arguments) {
    jacobian_blocks_.push_back(&jacobian_storage_[values_.size() * rows * Variable::kMaxSize]);
    values_.push_back(variables[index]->data());
    linearisation_points_.push_back(variables[index]->linearisationPoint());
    columns += variables[index]->tangentSize();
  }

  double* residual = &jacobian_storage_[arguments.size() * rows * Variable::kMaxSize];
  if (!factor.cost->Evaluate(linearisation_points_.data(), residual, jacobian_blocks_.data())) return std::nullopt;
  if (values_ != linearisation_points_ && !factor.cost->Evaluate(values_.data(), residual, nullptr)) return {};
  const Eigen::Map<const VectorX> residuals(residual, rows);
  const auto [cost, weight] = robustCost(factor.loss, residuals.squaredNorm());

  // [J r]ᵀ [J r] holds this factor's share of both H and g.
  Eigen::Map<MatrixX> transposed = stacked_.resize(columns + 1, rows);
  for (int i = 0, column = 0; i < std::ssize(arguments); column += variables[arguments[i++]]->tangentSize()) {
    const Variable& variable = *variables[arguments[i]];
    transposed.middleRows(column, variable.tangentSize()) =
        MatrixX::Map(jacobian_blocks_[i], variable.size(), rows).topRows(variable.tangentSize());
  }
  transposed.row(columns) = residuals.transpose();
  Eigen::Map<MatrixX> product = product_.resize(columns + 1, columns + 1);
  product.setZero();
  addToLower(product, weight, transposed, transposed);

  Eigen::Map<MatrixX> hessian = hessian_.view();
  for (int i = 0, row = 0; i < std::ssize(arguments); row += variables[arguments[i++]]->tangentSize()) {
    const int height = variables[arguments[i]]->tangentSize();
    const int row_offset = slots_[arguments[i]];
    gradient_.view().col(0).segment(row_offset, height) += product.row(columns).segment(row, height).transpose();
    for (int j = 0, column = 0; j <= i; column += variables[arguments[j++]]->tangentSize()) {
      const int width = variables[arguments[j]]->tangentSize();
      const int column_offset = slots_[arguments[j]];
      const auto block = product.block(row, column, height, width);
      if (row_offset >= column_offset) {
        hessian.block(row_offset, column_offset, height, width) += block;
      } else {
        hessian.block(column_offset, row_offset, width, height) += block.transpose();
      }
    }
  }
  return cost;
}

[[gnu::flatten]] void NormalEquations::reduce(double damping) {
  hessian() = hessian_.view();
  hessian().diagonal() *= 1 + damping;
  gradient() = gradient_.view();
  for (LandmarkSystem& landmark : landmarks_) {
    Matrix3 damped = landmark.hessian;
    damped.diagonal() = (1 + damping) * damped.diagonal().array() + kLandmarkRegularisation;
    landmark.inverse = damped.inverse();
    const Coupling coupling = couplingOf(landmark);
    const Eigen::Index rows = coupling.rows();
    Coupling gain(product_.resize(rows, kLandmarkSize).data(), rows, kLandmarkSize);
    int row = 0;
    for (; (rows - row) % kPoseTangentSize != 0; ++row) {
      gain.row(row).noalias() = coupling.row(row) * landmark.inverse;
      gradient()[landmark.first_row + row] -= gain.row(row).dot(landmark.gradient);
    }
    for (; row < rows; row += kPoseTangentSize) {
      gain.middleRows<6>(row).noalias() = coupling.middleRows<6>(row) * landmark.inverse;
      gradient().segment<6>(landmark.first_row + row).noalias() -= gain.middleRows<6>(row) * landmark.gradient;
    }
    addToLower(hessian().block(landmark.first_row, landmark.first_row, rows, rows), -1, gain, coupling);
  }
}

double NormalEquations::step(const Eigen::Ref<const VectorX>& delta) {
  double slope = gradient_.view().col(0).dot(delta);
  for (const LandmarkSystem& landmark : landmarks_) {
    const Coupling coupling = couplingOf(landmark);
    const Vector3 gradient =
        landmark.gradient + coupling.transpose().lazyProduct(delta.segment(landmark.first_row, coupling.rows()));
    const Vector3 landmark_delta = -landmark.inverse * gradient;
    landmark.variable->step(landmark_delta.data());
    slope += landmark.gradient.dot(landmark_delta);
  }
  for (std::size_t i = 0; i < slots_.size(); ++i) {
    Variable& variable = *problem_->variables()[i];
    if (variable.kind() != Variable::Kind::kLandmark) variable.step(delta.data() + slots_[i]);
  }
  return -slope / 2;
}

NormalEquations::Coupling NormalEquations::couplingOf(const LandmarkSystem& landmark) {
  return {&couplings_[landmark.coupling_start], landmark.end_row - landmark.first_row, kLandmarkSize};
}

bool NormalEquations::takesLandmark(const Problem::Factor& factor) const {
  return problem_->variables()[problem_->arguments(factor).back()]->kind() == Variable::Kind::kLandmark;
}

}  // namespace reckon
