#include "estimator/global/spatial_motion.h"

#include <algorithm>
#include <cmath>

#include <ceres/sized_cost_function.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/global/factors.h"
#include "estimator/global/tuning.h"
#include "estimator/model/common_observations.h"
#include "estimator/solver/linear_prior.h"

namespace reckon {
namespace {

using Vector1 = Matrix<1, 1>;

/// How `odom` has turned in `map` from one node to the next.
///
///   r = log(R_first_second^T * R₁^T * R₂) / sigma
class RotationCost final : public ceres::SizedCostFunction<3, kPoseSize, kPoseSize> {
 public:
  explicit RotationCost(const LocalStep& step)
      : R_first_second_(step.R_first_second), weight_(step.rotation_variance.cwiseSqrt().cwiseInverse()) {}

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override {
    const Quaternion R_predicted_map = (poseFrom(parameters[0]).rotation * R_first_second_).conjugate();
    const Vector3 turn = so3::log(R_predicted_map * poseFrom(parameters[1]).rotation);
    Eigen::Map<Vector3>{residuals} = weight_.cwiseProduct(turn);
    if (jacobians == nullptr) return true;
    Matrix<3, kPoseTangentSize> by_second;
    by_second << Matrix3::Zero(), weight_.asDiagonal() * so3::leftJacobianInverse(turn) * R_predicted_map.matrix();
    writePoseJacobian(jacobians[0], -by_second);
    writePoseJacobian(jacobians[1], by_second);
    return true;
  }

 private:
  Quaternion R_first_second_;
  Vector3 weight_;
};

/// Says only that the rotation is some rotation, which keeps its covariance finite.
GraphFactor unknownRotationPrior(Variable& pose) {
  MatrixX sqrt_information = MatrixX::Zero(3, kPoseTangentSize);
  sqrt_information.rightCols<3>().diagonal().setConstant(1 / kUnknownAngleSigma);
  return {std::make_unique<LinearPrior>(std::vector{&pose}, sqrt_information, VectorX::Zero(3)), {&pose}};
}

double scaleDecay(const Node& node) {
  return node.local.metric ? std::exp(-node.step.moving_s / kSpatialMotion.metric_scale_memory_s) : 1;
}

}  // namespace

Node SpatialMotion::makeNode(const LocalState& local) const {
  Pose pose;
  if (!local.gravity_aligned) pose.rotation = local.T_odom_body.rotation.conjugate();
  return {local, Variable(pose), Variable(Vector1(0.0))};
}

Placement SpatialMotion::placement(const Node& node, const double* pose, const double* errors,
                                   PlacementJacobian* jacobian) const {
  if (jacobian != nullptr) {
    jacobian->by_pose.topLeftCorner<kPoseTangentSize, kPoseTangentSize>().setIdentity();
    jacobian->by_errors(kPoseTangentSize, 0) = 1;
  }
  const Pose value = poseFrom(pose);
  return {node.local.T_odom_body.translation, value.translation, value.rotation.matrix(), std::exp(errors[0])};
}

void SpatialMotion::orient(Node& node, const Placement& placement) const {
  node.pose.setPose({Quaternion(placement.R_map_odom).normalized(), node.pose.pose().translation});
  node.errors.data()[0] = std::log(placement.scale);
}

LocalStep SpatialMotion::step(const Node& first, const Node& second, Join join) const {
  return stepBetween(first.local, second.local, join, placement(first).scale,
                     second.local.wheel ? kSpatialMotion.uncalibrated_wheel_drift : drift_);
}

void SpatialMotion::predict(const Node& first, Node& second) const {
  second.pose.setPose({(first.pose.pose().rotation * second.step.R_first_second).normalized(), Vector3::Zero()});
  second.errors.data()[0] = scaleDecay(second) * first.errors.data()[0];
}

std::vector<GraphFactor> SpatialMotion::link(Node* first, Node& second) const {
  std::vector<GraphFactor> links;
  if (first == nullptr) {
    links.push_back(unknownRotationPrior(second.pose));
  } else {
    links.push_back(
        {std::make_unique<RotationCost>(second.step), {&first->pose, &second.pose}, !second.step.continuous()});
  }

  const bool metric = second.local.metric;
  const double walk =
      metric ? driftOf(second.local, drift_).scale_share : kSpatialMotion.unscaled_drift_ratio * drift_.scale_share;
  if (first != nullptr && second.step.continuous()) {
    const double sigma = walk * std::sqrt(second.step.moving_s) + kSpatialMotion.least_scale_walk;
    links.push_back(decayFactor(first->errors, second.errors, Vector1(scaleDecay(second)), Vector1(sigma)));
  } else {
    const double sigma =
        metric ? walk * std::sqrt(kSpatialMotion.metric_scale_memory_s / 2) : kSpatialMotion.unknown_log_scale_sigma;
    links.push_back(zeroPrior(second.errors, Vector1(sigma)));
  }
  return links;
}

std::optional<Observation> SpatialMotion::tilt(const Node& node) const {
  Observation up = directionObservation(Vector3::UnitZ(), node.R_map_level.col(2));
  if (node.local.gravity_aligned) {
    const double variance = node.local.pose_covariance.diagonal().segment<2>(3).maxCoeff();
    up.sigma.setConstant(variance > square(kSpatialMotion.least_tilt_sigma_rad) ? std::sqrt(variance)
                                                                                : kSpatialMotion.least_tilt_sigma_rad);
  } else {
    up.local.rotation = node.local.T_odom_body.rotation.matrix();
    up.sigma.setConstant(kSpatialMotion.upright_sigma_rad);
  }
  up.trusted = true;
  return up;
}

}  // namespace reckon
