#include "estimator/planar/planar_motion.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/global/factors.h"
#include "estimator/planar/reversing.h"
#include "estimator/planar/tuning.h"

namespace reckon {
namespace {

using Vector4 = Matrix<4, 1>;

double lengthM(const LocalStep& step) { return (step.first_share + step.second_share).norm(); }

double slopeDecay(const LocalStep& step) { return std::exp(-lengthM(step) / kPlanarMotion.slope_lasts_m); }

/// r = (values[index] - expected) / sigma
GraphFactor valuePrior(Variable& variable, int index, double expected, double sigma) {
  return linearFactor({&variable}, Vector4::Unit(index).transpose(), VectorX::Constant(1, expected),
                      VectorX::Constant(1, sigma));
}

}  // namespace

PlanarMotion::PlanarMotion(const Sensor& wheel, const PlanarOptions& options, const DriftOptions& drift)
    : spec_(std::get<WheelSpec>(wheel.spec)),
      sigmas_(WheelErrorSigmas::of(spec_)),
      left_body_(wheel.T_body_sensor.rotation * Vector3::UnitY()),
      options_(options),
      drift_(drift) {}

std::string PlanarMotion::name() const {
  constexpr std::array kNames{"planar graph", "planar graph g1", "planar graph g2", "planar graph g3"};
  return kNames.at(static_cast<std::size_t>(options_.model));
}

Node PlanarMotion::makeNode(const LocalState& local) const {
  const Variable zero(Vector4::Zero().eval());
  return {local, zero, zero};
}

Placement PlanarMotion::placement(const Node& node, const double* pose, const double* errors,
                                  PlacementJacobian* jacobian) const {
  const Matrix3 R_map_flat = node.R_map_level * so3::aboutZ(pose[kYaw]).matrix();
  const Vector3 right_odom = node.local.T_odom_body.rotation * -left_body_;
  if (jacobian != nullptr) {
    jacobian->by_pose.topLeftCorner<3, 3>().setIdentity();
    jacobian->by_pose.block<3, 1>(3, kYaw) = node.R_map_level.col(2);
    jacobian->by_errors.block<3, 1>(3, kSlope) = R_map_flat * right_odom;
    jacobian->by_errors(kPoseTangentSize, kLogScale) = 1;
  }
  return {node.local.T_odom_body.translation, Vector3(pose),
          R_map_flat * so3::exp(errors[kSlope] * right_odom).matrix(),
          (node.reversed ? -1 : 1) * std::exp(errors[kLogScale])};
}

void PlanarMotion::orient(Node& node, const Placement& placement) const {
  node.pose.data()[kYaw] = so3::twistAboutZ(Quaternion(Matrix3(node.R_map_level.transpose() * placement.R_map_odom)));
  node.errors.data()[kLogScale] = std::log(std::abs(placement.scale));
}

LocalStep PlanarMotion::step(const Node& first, const Node& second, Join join) const {
  LocalStep step =
      stepBetween(first.local, second.local, join, 1, second.local.wheel ? kPlanarMotion.wheel_drift : drift_);
  if (join != Join::kMeasured) return step;
  const double length_m = lengthM(step);
  if (!estimatesErrors()) {
    step.position_variance.setConstant(
        std::max(square(options_.drift_share * length_m), kPlanarMotion.paper_rest_variance));
    step.rotation_variance.setConstant(
        std::max(length_m > 0 ? square(options_.drift_share) : 0, kPlanarMotion.paper_rest_variance));
  }
  step.position_variance.z() += square(kPlanarMotion.bump_share * length_m);
  if (first.reversed != second.reversed) step.position_variance.head<2>().array() += square(length_m);
  return step;
}

PlanarMotion::Turn PlanarMotion::turn(const Node& first, const Node& second) const {
  // A break that ends reversing means that it was the heading that was reversed.
  if (second.step.join == Join::kBroken && first.reversed && !second.reversed) return {.offset = kPi};
  if (!second.step.continuous()) return {.offset = so3::twistAboutZ(second.step.R_first_second)};
  if (!estimatesErrors() || !first.local.wheel || !second.local.wheel) return {};
  const double exposure = second.local.wheel->bias_exposure - first.local.wheel->bias_exposure;
  const double turned =
      so3::twistAboutZ(second.local.T_odom_body.rotation * first.local.T_odom_body.rotation.conjugate());
  Turn turn{.offset = second.local.wheel->yaw_rate_bias * exposure};
  turn.by_errors[kBias] = -exposure;
  turn.by_errors[kGain] = turned;
  // A yaw rate that comes from the wheels has lost its sign with their speed.
  if (second.reversed && !hasGyroscope(spec_)) turn = {-turn.by_errors, -turn.offset - 2 * turned};
  return turn;
}

void PlanarMotion::predict(const Node& first, Node& second) const {
  // A stretch that starts from rest has a direction of its own.
  if (!passesRest(second)) second.reversed = first.reversed && second.step.continuous();
  const Turn expected = turn(first, second);
  const Vector4 errors = first.errors.vector<4>();
  second.pose.data()[kYaw] = first.pose.data()[kYaw] + expected.by_errors.dot(errors) + expected.offset;
  second.errors.vector<4>() = errors;
  second.errors.data()[kSlope] *= slopeDecay(second.step);
}

std::vector<GraphFactor> PlanarMotion::link(Node* first, Node& second) const {
  std::vector<GraphFactor> links;
  links.push_back(first != nullptr ? turnFactor(*first, second)
                                   : valuePrior(second.pose, kYaw, second.pose.data()[kYaw], kUnknownAngleSigma));
  links.push_back(errorFactor(first, second));

  if (first == nullptr || !estimatesErrors() || !first->local.wheel || !second.local.wheel) return links;
  // A step at rest, in which the wheel stage has learned of the bias, is worth one measurement of it.
  const WheelTally& before = *first->local.wheel;
  const WheelTally& now = *second.local.wheel;
  if (now.bias_exposure == before.bias_exposure && now.yaw_rate_bias != before.yaw_rate_bias) {
    const double sigma = kPlanarMotion.rest_bias_noise_ratio * spec_.yaw_rate_noise / std::sqrt(second.step.duration_s);
    links.push_back(valuePrior(second.errors, kBias, now.yaw_rate_bias, sigma));
  }
  return links;
}

GraphFactor PlanarMotion::turnFactor(Node& first, Node& second) const {
  const Turn expected = turn(first, second);
  const double now = second.pose.data()[kYaw] - first.pose.data()[kYaw];
  const double offset = now - std::remainder(now - expected.offset, 2 * kPi);
  MatrixX gain(1, 3 * Vector4::SizeAtCompileTime);
  gain << -Vector4::Unit(kYaw).transpose(), -expected.by_errors.transpose(), Vector4::Unit(kYaw).transpose();
  const double sigma = std::sqrt(second.step.rotation_variance.z());
  GraphFactor factor = linearFactor({&first.pose, &first.errors, &second.pose}, gain, VectorX::Constant(1, offset),
                                    VectorX::Constant(1, sigma));
  factor.robust = !second.step.continuous();
  return factor;
}

GraphFactor PlanarMotion::errorFactor(Node* first, Node& second) const {
  const double estimated = estimatesErrors() ? 1 : 0;
  if (first == nullptr || !second.step.continuous()) {
    const Vector4 sigma(estimated * sigmas_.scale, estimated * sigmas_.bias, estimated * sigmas_.yaw_rate_gain,
                        kPlanarMotion.slope_sigma);
    return zeroPrior(second.errors, sigma.cwiseMax(kPlanarMotion.held_sigma));
  }
  const double root_s = estimated * std::sqrt(second.step.duration_s);
  const double decay = slopeDecay(second.step);
  const Vector4 sigma(kPlanarMotion.scale_walk * root_s, sigmas_.bias_walk * root_s, 0,
                      kPlanarMotion.slope_sigma * std::sqrt(1 - square(decay)));
  return decayFactor(first->errors, second.errors, Vector4(1, 1, 1, decay), sigma.cwiseMax(kPlanarMotion.held_sigma));
}

double PlanarMotion::unmodelledTiltSigma() const { return kPlanarMotion.bank_sigma_rad; }

std::optional<std::size_t> PlanarMotion::reviseDirection(std::span<Node* const> window) const {
  return estimatesErrors() ? reviseReversing(*this, window) : std::nullopt;
}

}  // namespace reckon
