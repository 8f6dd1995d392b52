#include "estimator/global/factors.h"

#include <cmath>

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

using ByPlacement = Matrix<3, PlacementJacobian::kRows>;

/// Writes the top left corner of `jacobian` by rows, if it is wanted.
template <int Columns>
void writeCorner(double* destination, const Matrix<3, Columns>& jacobian, int rows, int columns) {
  if (destination == nullptr) return;
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) *destination++ = jacobian(row, column);
  }
}

/// A node with the values that a solver is trying.
class TrialNode {
 public:
  TrialNode(const GraphMotion& model, const Node& node, const double* const* parameters)
      : node_(node), placement_(model.placement(node, parameters[0], parameters[1], &jacobian_)) {}

  const Placement& placement() const { return placement_; }

  /// Writes the Jacobians of weight * (position_gain * p + R * (s * scaled + rigid)) by the pose and the errors.
  void writeJacobians(const Matrix3& weight, double position_gain, const Vector3& scaled, const Vector3& rigid,
                      int rows, double** jacobians) const {
    const Vector3 scaled_map = placement_.scale * (placement_.R_map_odom * scaled);
    ByPlacement by_placement;
    by_placement << position_gain * weight, -weight * so3::hat(scaled_map + placement_.R_map_odom * rigid),
        weight * scaled_map;
    writeCorner<kPoseSize>(jacobians[0], by_placement * jacobian_.by_pose, rows, node_.pose.size());
    writeCorner<4>(jacobians[1], by_placement * jacobian_.by_errors, rows, node_.errors.size());
  }

 private:
  const Node& node_;
  PlacementJacobian jacobian_;
  Placement placement_;
};

class ObservationCost final : public ceres::CostFunction {
 public:
  ObservationCost(const GraphMotion& model, const Node& node, const Observation& observation, bool has_error)
      : model_(model),
        node_(node),
        observation_(observation),
        weight_(std::sqrt(observation.seconds) * observation.sigma.cwiseInverse()),
        has_error_(has_error) {
    set_num_residuals(observation.rows);
    *mutable_parameter_block_sizes() = {node.pose.size(), node.errors.size()};
    if (has_error) mutable_parameter_block_sizes()->push_back(observation.rows);
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    const int rows = observation_.rows;
    const TrialNode node(model_, node_, parameters);
    const Vector3 miss = observation_.miss(node.placement());
    for (int i = 0; i < rows; ++i) residuals[i] = weight_[i] * (miss[i] + (has_error_ ? parameters[2][i] : 0));
    if (jacobians == nullptr) return miss.allFinite();

    const double is_point = observation_.kind == Observation::Kind::kPoint ? 1 : 0;
    node.writeJacobians(weight_.asDiagonal() * observation_.axes, is_point,
                        observation_.scaled_odom - is_point * node.placement().p_odom, observation_.rigid_odom, rows,
                        jacobians);
    if (has_error_) writeCorner<3>(jacobians[2], weight_.asDiagonal(), rows, rows);
    return miss.allFinite();
  }

 private:
  const GraphMotion& model_;
  const Node& node_;
  Observation observation_;
  Vector3 weight_;
  bool has_error_;
};

class TranslationCost final : public ceres::CostFunction {
 public:
  TranslationCost(const GraphMotion& model, const Node& first, const Node& second)
      : model_(model),
        first_(first),
        second_(second),
        weight_(second.step.position_variance.cwiseSqrt().cwiseInverse().asDiagonal() *
                model.placement(first).R_map_odom.transpose()) {
    set_num_residuals(3);
    *mutable_parameter_block_sizes() = {first.pose.size(), first.errors.size(), second.pose.size(),
                                        second.errors.size()};
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    const TrialNode first(model_, first_, parameters);
    const TrialNode second(model_, second_, parameters + 2);
    const LocalStep& step = second_.step;
    const Vector3 miss = second.placement().toMap(second.placement().p_odom - step.second_share) -
                         first.placement().toMap(first.placement().p_odom + step.first_share);
    Eigen::Map<Vector3>{residuals} = weight_ * miss;
    if (jacobians != nullptr) {
      first.writeJacobians(-weight_, 1, step.first_share, Vector3::Zero(), 3, jacobians);
      second.writeJacobians(weight_, 1, -step.second_share, Vector3::Zero(), 3, jacobians + 2);
    }
    return miss.allFinite();
  }

 private:
  const GraphMotion& model_;
  const Node& first_;
  const Node& second_;
  Matrix3 weight_;
};

/// r = gain * (the stacked parameters) - offset
class LinearCost final : public ceres::CostFunction {
 public:
  LinearCost(const std::vector<Variable*>& variables, MatrixX gain, VectorX offset)
      : gain_(std::move(gain)), offset_(std::move(offset)) {
    set_num_residuals(static_cast<int>(offset_.size()));
    for (const Variable* variable : variables) mutable_parameter_block_sizes()->push_back(variable->size());
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    for (int row = 0; row < num_residuals(); ++row) {
      residuals[row] = -offset_[row];
      int column = 0;
      for (std::size_t block = 0; block < parameter_block_sizes().size(); ++block) {
        const int size = parameter_block_sizes()[block];
        for (int i = 0; i < size; ++i, ++column) {
          residuals[row] += gain_(row, column) * parameters[block][i];
          if (jacobians != nullptr && jacobians[block] != nullptr)
            jacobians[block][row * size + i] = gain_(row, column);
        }
      }
    }
    return true;
  }

 private:
  MatrixX gain_;
  VectorX offset_;
};

}  // namespace

GraphFactor observationFactor(const GraphMotion& model, Node& node, const Observation& observation,
                              Variable* lasting_error) {
  GraphFactor factor{std::make_unique<ObservationCost>(model, node, observation, lasting_error != nullptr),
                     {&node.pose, &node.errors},
                     !observation.trusted};
  if (lasting_error != nullptr) factor.variables.push_back(lasting_error);
  return factor;
}

GraphFactor translationFactor(const GraphMotion& model, Node& first, Node& second) {
  return {std::make_unique<TranslationCost>(model, first, second),
          {&first.pose, &first.errors, &second.pose, &second.errors}};
}

GraphFactor linearFactor(std::vector<Variable*> variables, const MatrixX& gain, const VectorX& offset,
                         const VectorX& sigma) {
  auto cost =
      std::make_unique<LinearCost>(variables, sigma.cwiseInverse().asDiagonal() * gain, offset.cwiseQuotient(sigma));
  return {std::move(cost), std::move(variables)};
}

GraphFactor zeroPrior(Variable& variable, const VectorX& sigma) {
  return linearFactor({&variable}, MatrixX::Identity(sigma.size(), sigma.size()), VectorX::Zero(sigma.size()), sigma);
}

GraphFactor decayFactor(Variable& first, Variable& second, const VectorX& decay, const VectorX& sigma) {
  const Eigen::Index size = sigma.size();
  MatrixX gain = MatrixX::Zero(size, 2 * size);
  gain.leftCols(size).diagonal() = -decay;
  gain.rightCols(size).diagonal().setOnes();
  return linearFactor({&first, &second}, gain, VectorX::Zero(size), sigma);
}

GraphFactor lastingErrorLink(Tie& first, Tie& second) {
  constexpr double kLeastVariance = 1e-10;
  const LastingError& before = *first.observation.lasting;
  const LastingError& now = *second.observation.lasting;
  const double elapsed_s = toSeconds(second.observation.t_ns - first.observation.t_ns);
  const Vector3 decay = std::exp(-elapsed_s / now.correlation_s) * now.sigma.cwiseQuotient(before.sigma).cwiseMin(1);
  const Vector3 renewed = now.sigma.cwiseAbs2() - decay.cwiseProduct(before.sigma).cwiseAbs2();
  const Vector3 variance = (renewed + elapsed_s * now.walk_variance_per_s).cwiseMax(kLeastVariance);
  const int rows = second.observation.rows;
  return decayFactor(*first.error, *second.error, decay.head(rows), variance.head(rows).cwiseSqrt());
}

}  // namespace reckon
