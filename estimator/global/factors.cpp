#include "estimator/global/factors.h"

#include <cmath>

#include <Eigen/Dense>

#include "estimator/geometry/so3.h"
#include "estimator/solver/linear_prior.h"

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

  /// Writes the Jacobians by the pose and the errors, from those by the Placement.
  void writeJacobians(const ByPlacement& by_placement, int rows, double** jacobians) const {
    writeCorner<kPoseSize>(jacobians[0], by_placement * jacobian_.by_pose, rows, node_.pose.size());
    writeCorner<4>(jacobians[1], by_placement * jacobian_.by_errors, rows, node_.errors.size());
  }

  /// The Jacobian of weight * p by the Placement, for the point p that lies `offset_odom` from the node.
  ByPlacement byPlacement(const Matrix3& weight, const Vector3& offset_odom) const {
    const Vector3 offset_map = placement_.scale * (placement_.R_map_odom * offset_odom);
    return (ByPlacement() << weight, -weight * so3::hat(offset_map), weight * offset_map).finished();
  }

 private:
  const Node& node_;
  PlacementJacobian jacobian_;
  Placement placement_;
};

class ObservationCost final : public ceres::CostFunction {
 public:
  ObservationCost(const GraphMotion& model, const Node& node, const Observation& observation)
      : model_(model),
        node_(node),
        observation_(observation),
        weight_(Matrix3(observation.covariance().llt().matrixL()).inverse()) {
    set_num_residuals(observation.rows);
    *mutable_parameter_block_sizes() = {node.pose.size(), node.errors.size()};
    if (observation.errors.count > 0) mutable_parameter_block_sizes()->push_back(observation.errors.count);
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    const int rows = observation_.rows;
    const int error_count = observation_.errors.count;
    const TrialNode node(model_, node_, parameters);
    const Kinematics body = node.placement().toMap(observation_.local);
    Errors errors = Errors::Zero();
    if (error_count > 0) std::copy_n(parameters[2], error_count, errors.data());
    const Observation::Linearisation at = observation_.linearise(body, errors);
    writeCorner<1>(residuals, weight_ * at.residual, rows, 1);
    if (jacobians == nullptr) return at.residual.allFinite();

    ByPlacement by_placement = node.byPlacement(at.by_position, observation_.local.position - node.placement().p_odom);
    by_placement.middleCols<3>(3) += at.by_rotation - at.by_velocity * so3::hat(body.velocity);
    by_placement.rightCols<1>() += at.by_velocity * body.velocity;
    node.writeJacobians(weight_ * by_placement, rows, jacobians);
    if (error_count > 0) writeCorner<kMaxErrors>(jacobians[2], weight_ * at.by_errors, rows, error_count);
    return at.residual.allFinite();
  }

 private:
  const GraphMotion& model_;
  const Node& node_;
  Observation observation_;
  Matrix3 weight_;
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
      first.writeJacobians(first.byPlacement(-weight_, step.first_share), 3, jacobians);
      second.writeJacobians(second.byPlacement(weight_, -step.second_share), 3, jacobians + 2);
    }
    return miss.allFinite();
  }

 private:
  const GraphMotion& model_;
  const Node& first_;
  const Node& second_;
  Matrix3 weight_;
};

}  // namespace

GraphFactor observationFactor(const GraphMotion& model, Node& node, const Observation& observation,
                              Variable* sensor_errors) {
  GraphFactor factor{
      std::make_unique<ObservationCost>(model, node, observation), {&node.pose, &node.errors}, !observation.trusted};
  if (sensor_errors != nullptr) factor.variables.push_back(sensor_errors);
  return factor;
}

GraphFactor translationFactor(const GraphMotion& model, Node& first, Node& second) {
  return {std::make_unique<TranslationCost>(model, first, second),
          {&first.pose, &first.errors, &second.pose, &second.errors}};
}

GraphFactor linearFactor(std::vector<Variable*> variables, const MatrixX& gain, const VectorX& offset,
                         const VectorX& sigma) {
  VectorX miss = -offset;
  int column = 0;
  for (const Variable* variable : variables) {
    for (int i = 0; i < variable->size(); ++i) miss += variable->data()[i] * gain.col(column++);
  }
  auto cost =
      std::make_unique<LinearPrior>(variables, sigma.cwiseInverse().asDiagonal() * gain, miss.cwiseQuotient(sigma));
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

GraphFactor errorLink(Tie& first, Tie& second) {
  constexpr double kLeastVariance = 1e-10;
  const ErrorStates& errors = second.observation.errors;
  const auto [decay, variance] =
      errors.since(first.observation.errors, toSeconds(second.observation.t_ns - first.observation.t_ns));
  return decayFactor(*first.error, *second.error, decay.head(errors.count),
                     variance.head(errors.count).cwiseMax(kLeastVariance).cwiseSqrt());
}

}  // namespace reckon
