#include "estimator/solver/linear_prior.h"

#include <algorithm>

#include "estimator/geometry/so3.h"

namespace reckon {

Tangent difference(const Variable& variable, const double* x, const double* x0) {
  Tangent delta = Tangent::Zero();
  if (variable.kind() == Variable::Kind::kPose) {
    delta.head<kPoseTangentSize>() = poseFrom(x).minus(poseFrom(x0));
  } else {
    for (int i = 0; i < variable.size(); ++i) delta[i] = x[i] - x0[i];
  }
  return delta;
}

LinearPrior::LinearPrior(std::vector<Variable*> variables, MatrixX sqrt_information, VectorX offset)
    : variables_(std::move(variables)), sqrt_information_(std::move(sqrt_information)), offset_(std::move(offset)) {
  set_num_residuals(static_cast<int>(offset_.size()));
  mutable_parameter_block_sizes()->reserve(variables_.size());
  origins_.reserve(variables_.size());
  for (const Variable* variable : variables_) {
    mutable_parameter_block_sizes()->push_back(variable->size());
    origins_.emplace_back(std::span(variable->linearisationPoint(), variable->size()), variable->kind());
  }
}

LinearPrior::LinearPrior(Variable& variable, const VectorX& sigmas)
    : LinearPrior({&variable}, sigmas.cwiseInverse().asDiagonal(), VectorX::Zero(sigmas.size())) {}

std::optional<int> LinearPrior::columnOf(const Variable& variable) const {
  int column = 0;
  for (const Variable* entry : variables_) {
    if (entry == &variable) return column;
    column += entry->tangentSize();
  }
  return std::nullopt;
}

/// The belief is about the old value, which is the new one less `duration_s` times the rate.
void LinearPrior::advance(const Variable& variable, int coordinate, int rate_coordinate, double duration_s) {
  const std::optional<int> first = columnOf(variable);
  if (!first) return;
  const Variable& origin = origins_[std::ranges::find(variables_, &variable) - variables_.begin()];
  const auto column = sqrt_information_.col(*first + coordinate);
  sqrt_information_.col(*first + rate_coordinate) -= duration_s * column;
  offset_ -= duration_s * origin.data()[rate_coordinate] * column;
}

/// With j the coordinate's column, the residual's covariance becomes I + variance j jᵀ, and is whitened again.
void LinearPrior::diffuse(const Variable& variable, int coordinate, double variance) {
  const std::optional<int> first = columnOf(variable);
  if (!first) return;
  const int column = *first + coordinate;
  const VectorX along = sqrt_information_.col(column).normalized();
  const double loss = 1 - 1 / std::sqrt(1 + variance * sqrt_information_.col(column).squaredNorm());
  for (auto other : sqrt_information_.colwise()) other -= loss * along.dot(other) * along;
  offset_ -= loss * along.dot(offset_) * along;
}

bool LinearPrior::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  Eigen::Map<VectorX> residual(residuals, offset_.size());
  residual = offset_;
  int column = 0;
  for (std::size_t i = 0; i < origins_.size(); ++i) {
    const Variable& origin = origins_[i];
    const bool is_pose = origin.kind() == Variable::Kind::kPose;
    const auto block = sqrt_information_.middleCols(column, origin.tangentSize());
    column += origin.tangentSize();

    const Tangent delta = difference(origin, parameters[i], origin.data());
    for (int k = 0; k < origin.tangentSize(); ++k) residual += delta[k] * block.col(k);

    if (jacobians == nullptr || jacobians[i] == nullptr) continue;
    if (!is_pose) {
      writeJacobian(jacobians[i], block);
      continue;
    }
    const Matrix3 d_delta = so3::leftJacobianInverse(delta.segment<3>(3));
    for (int row = 0; row < block.rows(); ++row) {
      Matrix<1, kPoseTangentSize> by_tangent;
      by_tangent << block.block<1, 3>(row, 0), block.block<1, 3>(row, 3) * d_delta;
      writePoseJacobian(jacobians[i] + row * kPoseSize, by_tangent);
    }
  }
  return true;
}

}  // namespace reckon
