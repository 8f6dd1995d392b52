#include "estimator/solver/normal_equations.h"

#include <cmath>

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
  slots_.clear();
  landmarks_.clear();
  int size = 0;
  for (Variable* variable : problem.variables()) {
    if (variable->kind() == Variable::Kind::kLandmark) {
      slots_.push_back(static_cast<int>(landmarks_.size()));
      landmarks_.push_back({variable});
    } else {
      slots_.push_back(size);
      size += variable->tangentSize();
    }
  }
  hessian_.resize(size, size);
  gradient_.resize(size);

  for (const Problem::Factor& factor : problem.factors()) {
    if (takesLandmark(factor)) ++landmarks_[slots_[problem.arguments(factor)[1]]].coupling_count;
  }
  int couplings = 0;
  for (LandmarkSystem& landmark : landmarks_) {
    landmark.first_coupling = couplings;
    couplings += landmark.coupling_count;
  }
  couplings_.resize(couplings);
}

std::optional<double> NormalEquations::linearise() {
  hessian_.setZero();
  gradient_.setZero();
  for (LandmarkSystem& landmark : landmarks_) {
    landmark.coupling_count = 0;
    landmark.hessian.setZero();
    landmark.gradient.setZero();
  }
  double total = 0;
  for (const Problem::Factor& factor : problem_->factors()) {
    const auto cost = takesLandmark(factor) ? addLandmarkFactor(factor) : addDenseFactor(factor);
    if (!cost) return std::nullopt;
    total += *cost;
  }
  if (!std::isfinite(total) || !gradient_.allFinite()) return std::nullopt;
  return total;
}

std::optional<double> NormalEquations::addLandmarkFactor(const Problem::Factor& factor) {
  const auto arguments = problem_->arguments(factor);
  const Variable& pose = *problem_->variables()[arguments[0]];
  const int offset = slots_[arguments[0]];
  LandmarkSystem& landmark = landmarks_[slots_[arguments[1]]];

  // Transposed, which is how a row-major Jacobian lies in memory.
  Matrix<kPoseSize, 2> by_pose;
  Matrix<kLandmarkSize, 2> by_landmark;
  Vector2 residual;
  std::array jacobians{by_pose.data(), by_landmark.data()};
  std::array<const double*, 2> parameters{pose.linearisationPoint(), landmark.variable->data()};
  if (!factor.cost->Evaluate(parameters.data(), residual.data(), jacobians.data())) return std::nullopt;
  parameters[0] = pose.data();
  if (pose.pinned() && !factor.cost->Evaluate(parameters.data(), residual.data(), nullptr)) return std::nullopt;

  const auto [cost, weight] = robustCost(factor.loss, residual.squaredNorm());
  const Matrix<kPoseTangentSize, 2> weighted_pose = weight * by_pose.topRows<kPoseTangentSize>();
  const Matrix<kLandmarkSize, 2> weighted_landmark = weight * by_landmark;
  hessian_.block<6, 6>(offset, offset).noalias() += weighted_pose * by_pose.topRows<kPoseTangentSize>().transpose();
  gradient_.segment<6>(offset).noalias() += weighted_pose * residual;
  landmark.hessian.noalias() += weighted_landmark * by_landmark.transpose();
  landmark.gradient.noalias() += weighted_landmark * residual;
  couplingOf(landmark, offset).block.noalias() += weighted_pose * by_landmark.transpose();
  return cost;
}

std::optional<double> NormalEquations::addDenseFactor(const Problem::Factor& factor) {
  using RowMajorMap = Eigen::Map<const Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>>;
  const auto arguments = problem_->arguments(factor);
  const auto& variables = problem_->variables();
  const int rows = factor.cost->num_residuals();

  values_.clear();
  linearisation_points_.clear();
  jacobian_blocks_.clear();
  jacobian_storage_.resize(arguments.size() * rows * Variable::kMaxSize);
  int columns = 0;
  for (const int index : arguments) {
    jacobian_blocks_.push_back(&jacobian_storage_[values_.size() * rows * Variable::kMaxSize]);
    values_.push_back(variables[index]->data());
    linearisation_points_.push_back(variables[index]->linearisationPoint());
    columns += variables[index]->tangentSize();
  }

  // [J r]ᵀ [J r] holds this factor's share of both H and g.
  stacked_storage_.resize(rows * (columns + 1));
  Eigen::Map<MatrixX> stacked(stacked_storage_.data(), rows, columns + 1);
  double* residual = stacked.col(columns).data();
  if (!factor.cost->Evaluate(linearisation_points_.data(), residual, jacobian_blocks_.data())) return std::nullopt;
  if (values_ != linearisation_points_ && !factor.cost->Evaluate(values_.data(), residual, nullptr)) return {};
  for (int i = 0, column = 0; i < std::ssize(arguments); column += variables[arguments[i++]]->tangentSize()) {
    const Variable& variable = *variables[arguments[i]];
    stacked.middleCols(column, variable.tangentSize()) =
        RowMajorMap(jacobian_blocks_[i], rows, variable.size()).leftCols(variable.tangentSize());
  }
  const auto [cost, weight] = robustCost(factor.loss, stacked.col(columns).squaredNorm());
  product_storage_.assign((columns + 1) * (columns + 1), 0.0);
  Eigen::Map<MatrixX> product(product_storage_.data(), columns + 1, columns + 1);
  product.selfadjointView<Eigen::Lower>().rankUpdate(stacked.transpose(), weight);

  for (int i = 0, row = 0; i < std::ssize(arguments); row += variables[arguments[i++]]->tangentSize()) {
    const int height = variables[arguments[i]]->tangentSize();
    const int row_offset = slots_[arguments[i]];
    gradient_.segment(row_offset, height) += product.row(columns).segment(row, height).transpose();
    for (int j = 0, column = 0; j <= i; column += variables[arguments[j++]]->tangentSize()) {
      const int width = variables[arguments[j]]->tangentSize();
      const int column_offset = slots_[arguments[j]];
      const auto block = product.block(row, column, height, width);
      if (row_offset >= column_offset) {
        hessian_.block(row_offset, column_offset, height, width) += block;
      } else {
        hessian_.block(column_offset, row_offset, width, height) += block.transpose();
      }
    }
  }
  return cost;
}

void NormalEquations::reduce(double damping) {
  reduced_hessian_ = hessian_;
  reduced_hessian_.diagonal() *= 1 + damping;
  reduced_gradient_ = gradient_;
  for (LandmarkSystem& landmark : landmarks_) {
    Matrix3 damped = landmark.hessian;
    damped.diagonal() = (1 + damping) * damped.diagonal().array() + kLandmarkRegularisation;
    landmark.inverse = damped.inverse();
    const auto couplings = couplingsOf(landmark);
    for (const Coupling& row : couplings) {
      const Matrix<kPoseTangentSize, kLandmarkSize> gain = row.block * landmark.inverse;
      reduced_gradient_.segment<6>(row.pose_offset).noalias() -= gain * landmark.gradient;
      for (const Coupling& column : couplings) {
        if (column.pose_offset > row.pose_offset) continue;
        reduced_hessian_.block<6, 6>(row.pose_offset, column.pose_offset).noalias() -= gain * column.block.transpose();
      }
    }
  }
}

double NormalEquations::step(const VectorX& delta) {
  double slope = gradient_.dot(delta);
  for (const LandmarkSystem& landmark : landmarks_) {
    Vector3 gradient = landmark.gradient;
    for (const Coupling& coupling : couplingsOf(landmark)) {
      gradient.noalias() += coupling.block.transpose() * delta.segment<6>(coupling.pose_offset);
    }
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

NormalEquations::Coupling& NormalEquations::couplingOf(LandmarkSystem& landmark, int pose_offset) {
  // The two cameras' factors on one pose come one after the other, and share a block.
  Coupling* next = &couplings_[landmark.first_coupling] + landmark.coupling_count;
  if (landmark.coupling_count > 0 && next[-1].pose_offset == pose_offset) return next[-1];
  ++landmark.coupling_count;
  next->pose_offset = pose_offset;
  next->block.setZero();
  return *next;
}

std::span<const NormalEquations::Coupling> NormalEquations::couplingsOf(const LandmarkSystem& landmark) const {
  return std::span(couplings_).subspan(landmark.first_coupling, landmark.coupling_count);
}

bool NormalEquations::takesLandmark(const Problem::Factor& factor) const {
  return problem_->variables()[problem_->arguments(factor).back()]->kind() == Variable::Kind::kLandmark;
}

}  // namespace reckon
