#pragma once

#include <limits>
#include <optional>
#include <span>

#include "estimator/global/global_options.h"
#include "estimator/global/placement_fit.h"
#include "estimator/global/pose_graph.h"

namespace reckon {

/// Decides which observations a graph believes, and solves it.
///
/// While *searching*, heading or scale may be anything: the newest stretch of path is laid on the fixes in closed form,
/// and the fixes that agree with each other are believed. Once that has *settled*, each new observation must pass the
/// gate. If none has for long, the rejected fixes get their say: where they agree with the local motion, the search
/// starts again from them; where they only make a smooth track, the local motion is set aside and they are *followed*.
class Anchoring {
 public:
  Anchoring(PoseGraph& graph, const GlobalOptions& options, Reporter& reporter)
      : graph_(graph), options_(options), reporter_(reporter) {}

  /// How to join the next node, unless the local stage was reset.
  Join nextJoin() const;

  /// What to multiply the next step's variances by. Multipath passes as the vehicle moves on, so if the fixes keep
  /// missing the estimate, it is the local stage that is worse than believed.
  double distrust() const { return distrust_; }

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
  bool following() const { return following_; }

 private:
  void solve(int max_iterations);
  void startSearch(std::size_t from);
  std::size_t searchStart() const;
  void search(std::span<const NodeTie> new_ties);
  bool layOutOnFixes(std::size_t from);
  void settleIfSure();

  void reviseDistrust(std::span<const NodeTie> new_ties);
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
  std::optional<TimeNs> search_from_ns_;
  double guess_sigma_rad_ = kUnknownAngleSigma;
  bool following_ = false;
  bool solve_failed_ = false;
  double strain_s_ = 0;  ///< How long the fixes have missed the estimate of late, while moving.
  double distrust_ = 1;
  TimeNs last_fix_ns_ = std::numeric_limits<TimeNs>::min() / 2;
  int heading_ties_ = 0;
};

}  // namespace reckon
