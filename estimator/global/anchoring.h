#pragma once

#include <limits>
#include <optional>
#include <span>

#include "estimator/global/global_options.h"
#include "estimator/global/placement_fit.h"
#include "estimator/global/pose_graph.h"
#include "estimator/integrity/drift_inflation.h"

namespace reckon {

/// Decides which observations a graph believes, and solves it.
class Anchoring {
 public:
  enum class State {
    kUnplaced,  ///< There has been no position yet.
    /// Heading or scale may be anything. The newest stretch of path is laid on the fixes in closed form, and the fixes
    /// that agree with each other are believed.
    kSearching,
    kTracking,   ///< Each new observation must pass the gate.
    kFollowing,  ///< The fixes make a smooth track that contradicts the local motion, which is set aside.
  };
  enum class Signal {
    kSolved,
    kSolveFailed,
    kConverged,       ///< Heading and scale are within the solver's linear range.
    kHeadingInDoubt,  ///< After a break in the local motion, or when rejected fixes overrule the estimate.
    kMotionContradicted,
    kMotionConfirmed,
  };
  static State next(State state, Signal signal);

  Anchoring(PoseGraph& graph, const GlobalOptions& options, Reporter& reporter)
      : graph_(graph), options_(options), reporter_(reporter) {}

  /// How to join the next node, unless the local stage was reset.
  Join nextJoin() const;

  /// What to multiply the next step's variances by.
  double inflation() const { return inflation_.factor(); }

  /// Call this when the graph has a new node, before its ties are attached.
  void noteNewNode();

  /// Judges the new ties, and solves.
  void update(std::span<const NodeTie> new_ties);

  /// Of the newest node. Nothing while the position is unknown.
  const std::optional<PlacementCovariance>& belief() const { return belief_; }
  double headingSigmaRad() const;
  bool headingKnown() const;

  /// Whether the oldest node is still of use to the search, which needs a long baseline.
  bool needsOldestNode() const;

  /// The time of the newest position that is believed.
  TimeNs lastFixNs() const { return last_fix_ns_; }
  /// Where the body then was.
  const std::optional<Vector3>& lastFixInOdom() const { return last_fix_odom_; }
  bool hasAcceptedAFix() const { return last_fix_ns_ != kNoFixNs; }
  State state() const { return state_; }

 private:
  void signal(Signal signal) { state_ = next(state_, signal); }
  bool isSearching() const { return state_ != State::kTracking; }
  void solve(int max_iterations);
  void startSearch(std::size_t from);
  std::size_t searchStart() const;
  void search(std::span<const NodeTie> new_ties);
  bool layOutOnFixes(std::size_t from);
  void settleIfSure();

  void reviseInflation(std::span<const NodeTie> new_ties);
  void reviseDirection();
  void recoverIfLost();
  void followIfLeftBehind();
  void follow(std::span<const NodeTie> run);
  void stopFollowingIfAgreed();
  std::vector<NodeTie> positionsAfter(TimeNs t_ns) const;
  FitProblem fitProblem(std::span<const NodeTie> positions) const;
  bool agreeWithLocalMotion(std::span<const NodeTie> positions) const;

  PoseGraph& graph_;
  GlobalOptions options_;
  Reporter& reporter_;

  std::optional<PlacementCovariance> belief_;
  State state_ = State::kUnplaced;
  TimeNs search_from_ns_ = 0;
  double guess_sigma_rad_ = kUnknownAngleSigma;
  bool solve_failed_ = false;
  DriftInflation inflation_;
  static constexpr TimeNs kNoFixNs = std::numeric_limits<TimeNs>::min() / 2;
  TimeNs last_fix_ns_ = kNoFixNs;
  std::optional<Vector3> last_fix_odom_;
  int heading_ties_ = 0;
};

}  // namespace reckon
