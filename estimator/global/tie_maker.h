#pragma once

#include <deque>
#include <map>

#include "estimator/global/pose_graph.h"
#include "estimator/sensors/intake.h"

namespace reckon {

/// Holds each sensor's samples until the local path covers their time, and then ties them to the graph: those between
/// two nodes as one tie for each quantity.
class TieMaker {
 public:
  explicit TieMaker(Intake& intake) : intake_(intake) {}

  void add(const Measurement& measurement);
  /// Whether a sample of a position waits.
  bool hasFixUpTo(TimeNs t_ns) const;
  /// Attaches all samples up to the graph's newest node, and gives the new ties. `belief` is the covariance of the last
  /// solve, or nothing while the position is unknown.
  std::vector<NodeTie> attachTo(PoseGraph& graph, const std::optional<PlacementCovariance>& belief);
  /// Counts the tie's samples as used or rejected, unless that has been done.
  void report(Tie& tie);
  /// Counts the samples that still wait as rejected.
  void abandon();

 private:
  /// Takes a sensor's samples up to `after`. Those that lie before any node are rejected.
  std::vector<Tie> tiesUpTo(SensorId sensor, const Node* before, const Node& after, Situation situation);

  Intake& intake_;
  std::map<SensorId, std::deque<Measurement>> waiting_;
};

}  // namespace reckon
