#pragma once

#include "estimator/global/graph_motion.h"

namespace reckon {

/// Nodes on SE(3). `pose` is the body's position in `map` with R_map_odom, and `errors` the logarithm of the scale,
/// which walks freely if the local stage is not metric and keeps near zero if it is.
///
/// Where the local stage knows gravity, that holds the tilt. Where it does not, a weak belief that the body is upright
/// settles what the sensors leave open, such as the roll on a straight road.
class SpatialMotion : public GraphMotion {
 public:
  explicit SpatialMotion(const DriftOptions& drift) : drift_(drift) {}

  using GraphMotion::placement;

  std::string name() const override { return "pose graph"; }
  Node makeNode(const LocalState& local) const override;
  Placement placement(const Node& node, const double* pose, const double* errors,
                      PlacementJacobian* jacobian) const override;
  void orient(Node& node, const Placement& placement) const override;
  LocalStep step(const Node& first, const Node& second, Join join) const override;
  void predict(const Node& first, Node& second) const override;
  std::vector<GraphFactor> link(Node* first, Node& second) const override;
  std::optional<Observation> tilt(const Node& node) const override;

 private:
  DriftOptions drift_;
};

}  // namespace reckon
