#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "estimator/global/node.h"

namespace reckon {

/// The standard deviation of an angle that may be anything: π / √3.
constexpr double kUnknownAngleSigma = 1.8138;

/// The derivatives of a Placement by a node's variables, padded with zeros.
/// The rows are its position and rotation, as in Pose::plus, and the logarithm of its scale.
struct PlacementJacobian {
  static constexpr int kRows = 7;

  Matrix<kRows, kPoseSize> by_pose = Matrix<kRows, kPoseSize>::Zero();
  Matrix<kRows, 4> by_errors = Matrix<kRows, 4>::Zero();
};

/// What sets one kind of graph apart: the form of its nodes, and how one follows from the last.
class GraphMotion {
 public:
  virtual ~GraphMotion() = default;

  virtual std::string name() const = 0;

  /// A node at the origin of `map`, upright.
  virtual Node makeNode(const LocalState& local) const = 0;

  /// What the values `pose` and `errors` of the node's variables mean.
  virtual Placement placement(const Node& node, const double* pose, const double* errors,
                              PlacementJacobian* jacobian) const = 0;
  Placement placement(const Node& node) const { return placement(node, node.pose.data(), node.errors.data(), nullptr); }

  /// Sets the rotation and the scale. The first three values of `pose`, the position, are the caller's to set.
  virtual void orient(Node& node, const Placement& placement) const = 0;

  /// The step to `second`, with its noise.
  virtual LocalStep step(const Node& first, const Node& second, Join join) const = 0;

  /// Sets the rotation and the errors of `second` from `first` and `second.step`.
  virtual void predict(const Node& first, Node& second) const = 0;

  /// The factors on rotation and errors that `predict` leaves at zero. With no `first`, their priors.
  virtual std::vector<GraphFactor> link(Node* first, Node& second) const = 0;

  /// What is known of the node's tilt, if the variables can tilt.
  virtual std::optional<Observation> tilt(const Node& node) const = 0;

  /// The error in roll and pitch that the variables have no room for.
  virtual double unmodelledTiltSigma() const { return 0; }

  /// Sees whether the fixes show the newest nodes to move the other way. If so, it sets `reversed` or the join of
  /// the first of them, and gives its index.
  virtual std::optional<std::size_t> reviseDirection(std::span<Node* const> /*window*/) const { return std::nullopt; }
};

}  // namespace reckon
