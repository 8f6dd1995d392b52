#pragma once

#include "estimator/global/graph_motion.h"
#include "estimator/planar/planar_options.h"
#include "estimator/sensors/rig.h"
#include "estimator/wheel/wheel_errors.h"

namespace reckon {

/// Nodes on SE(2), in the level plane of each place, with a height beside them.
///
/// `pose` is the body's position in `map` and the yaw ψ of `odom`. `errors` are the logarithm of the wheels' scale, the
/// yaw rate's bias b and gain error g, and the road's slope, which smooths the height. Over a step in which the wheel
/// stage turns by Δ, having subtracted b₀ over an exposure T (see WheelTally):
///
///   ψ₂ - ψ₁ = g Δ - (b - b₀) T
///
/// The paper's models take the odometry as it is: they hold scale, bias and gain at zero, and use its weights.
class PlanarMotion final : public GraphMotion {
 public:
  enum PoseValue { kEast, kNorth, kUp, kYaw };
  enum ErrorValue { kLogScale, kBias, kGain, kSlope };

  PlanarMotion(const Sensor& wheel, const PlanarOptions& options, const DriftOptions& drift);

  using GraphMotion::placement;

  std::string name() const override;
  Node makeNode(const LocalState& local) const override;
  Placement placement(const Node& node, const double* pose, const double* errors,
                      PlacementJacobian* jacobian) const override;
  void orient(Node& node, const Placement& placement) const override;
  LocalStep step(const Node& first, const Node& second, Join join) const override;
  void predict(const Node& first, Node& second) const override;
  std::vector<GraphFactor> link(Node* first, Node& second) const override;
  std::optional<Observation> tilt(const Node& /*node*/) const override { return std::nullopt; }
  double unmodelledTiltSigma() const override;
  std::optional<std::size_t> reviseDirection(std::span<Node* const> window) const override;

 private:
  /// ψ₂ - ψ₁ = by_errors · errors₁ + offset
  struct Turn {
    Matrix<4, 1> by_errors = Matrix<4, 1>::Zero();
    double offset = 0;
  };

  bool estimatesErrors() const { return options_.model == PlanarOptions::Model::kAuto; }
  Turn turn(const Node& first, const Node& second) const;
  GraphFactor turnFactor(Node& first, Node& second) const;
  GraphFactor errorFactor(Node* first, Node& second) const;

  WheelSpec spec_;
  WheelErrorSigmas sigmas_;
  Vector3 left_body_;
  PlanarOptions options_;
  DriftOptions drift_;
};

}  // namespace reckon
