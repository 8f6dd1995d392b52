#include "estimator/solver/linear_prior.h"

#include "estimator/geometry/so3.h"

namespace reckon {

LinearPrior::LinearPrior(std::vector<Variable*> variables, MatrixX sqrt_information, VectorX offset)
    : variables_(std::move(variables)), sqrt_information_(std::move(sqrt_information)), offset_(std::move(offset)) {
  set_num_residuals(static_cast<int>(offset_.size()));
  for (const Variable* variable : variables_) {
    mutable_parameter_block_sizes()->push_back(variable->size());
    origins_.emplace_back(std::span(variable->linearisationPoint(), variable->size()), variable->kind());
  }
}

LinearPrior::LinearPrior(Variable& variable, const VectorX& sigmas)
    : LinearPrior({&variable}, sigmas.cwiseInverse().asDiagonal(), VectorX::Zero(sigmas.size())) {}

bool LinearPrior::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  Eigen::Map<VectorX> residual(residuals, offset_.size());
  residual = offset_;
  int column = 0;
  for (std::size_t i = 0; i < origins_.size(); ++i) {
    const Variable& origin = origins_[i];
    const bool is_pose = origin.kind() == Variable::Kind::kPose;
    const auto block = sqrt_information_.middleCols(column, origin.tangentSize());
    column += origin.tangentSize();

    Matrix<Variable::kMaxSize, 1> delta;
    if (is_pose) delta.head<kPoseTangentSize>() = poseFrom(parameters[i]).minus(origin.pose());
    for (int k = 0; k < origin.tangentSize(); ++k) {
      if (!is_pose) delta[k] = parameters[i][k] - origin.data()[k];
      residual += delta[k] * block.col(k);
    }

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
