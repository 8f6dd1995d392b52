#pragma once

#include <deque>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "estimator/geodesy/map_frame.h"
#include "estimator/global/global_stage.h"
#include "estimator/global/graph_motion.h"
#include "estimator/solver/linear_prior.h"
#include "estimator/solver/problem.h"

namespace reckon {

/// Of a Placement, in the rows of PlacementJacobian.
using PlacementCovariance = Matrix<PlacementJacobian::kRows, PlacementJacobian::kRows>;

/// A tie, with the node that holds it.
struct NodeTie {
  Node* node;
  Tie* tie;
};

/// A chain of nodes with their factors. The newest form the window; those before are summed up in its prior.
/// It holds the mechanics, and leaves it to its owner when to trust, restart and forget.
class PoseGraph {
 public:
  PoseGraph(std::unique_ptr<GraphMotion> model, History history) : model_(std::move(model)), history_(history) {}

  const GraphMotion& model() const { return *model_; }

  /// Oldest first. The indices below are into this.
  const std::vector<Node*>& window() const { return window_; }

  /// The ties of the nodes from index `from` on, node by node.
  std::vector<NodeTie> ties(std::size_t from = 0) const;

  /// Appends a node where the local motion puts it. `path` ends with `local`.
  void extend(const LocalState& local, std::vector<PathPoint> path, Join join, double inflation,
              const std::optional<MapFrame>& frame);

  /// Links the tie's lasting error to the last of the same quantity.
  Tie& attach(Node& node, Tie tie);

  /// Puts the nodes from `from` on where the local motion puts them, after a change of their join or direction.
  void predictAgain(std::size_t from);

  /// Lays the nodes from `from` on out as one rigid piece.
  void layOut(std::size_t from, const Placement& placement, const Matrix3& R_map_level);

  /// Accepts those of `candidates` that the rest of the graph finds no more surprising than chance allows.
  void gate(std::span<const NodeTie> candidates);

  /// Rejects the accepted positions from `from` on that the solution misses by far. Whether there were any.
  bool rejectMisses(std::size_t from);

  /// False if the solver failed, which leaves the nodes as they were.
  bool solve(int max_iterations);

  PlacementCovariance newestCovariance();

  /// Marginalises the oldest node. At least two are in the window.
  void retireOldest();

  /// Drops what the window's prior knows, as one must when it was linearised at a heading that proves wrong.
  void forgetPrior();

  /// Solves all nodes that were kept, and gives the body at each point of their paths. The graph is spent afterwards.
  std::vector<SmoothedPose> smooth();

 private:
  void setStep(const Node& first, Node& second) const;
  void predict(const Node& first, Node& second) const;
  void link(Node* first, Node& second) const;
  void holdTilt(Node& node) const;
  Tie* errorBefore(const Tie& tie) const;
  void orientUnsettled();

  /// Calls `visit` with each factor in force that the prior does not hold.
  template <typename Visit>
  void forEachFactor(const Visit& visit);
  const Problem& windowProblem();

  std::unique_ptr<GraphMotion> model_;
  History history_;
  std::deque<Node> nodes_;
  std::vector<Node*> window_;
  std::unique_ptr<LinearPrior> prior_;
  std::vector<GraphFactor> stand_ins_;  ///< For what `forgetPrior` dropped.
  Problem problem_;
};

}  // namespace reckon
