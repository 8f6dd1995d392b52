#include "estimator/global/anchoring.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/global/tuning.h"
#include "estimator/integrity/rejection_run.h"

namespace reckon {
namespace {

bool hasCorrespondence(const Tie& tie) { return tie.observation.correspondence != Observation::Correspondence::kNone; }

std::size_t indexOf(const PoseGraph& graph, const Node* node) {
  return std::ranges::find(graph.window(), node) - graph.window().begin();
}

TimeNs timeOf(const NodeTie& placed) { return placed.tie->observation.t_ns; }

bool localStandsStill(std::span<const NodeTie> positions) {
  return std::ranges::all_of(positions, [](const NodeTie& position) {
    return position.node->step.moving_s < kAnchoring.parked_share * position.node->step.duration_s;
  });
}

/// Whether the fixes move further than a parked receiver's may.
bool goFar(std::span<const NodeTie> positions) {
  const Observation& first = positions.front().tie->observation;
  const Observation& last = positions.back().tie->observation;
  return (last.measured - first.measured).norm() >= kAnchoring.max_wander_m;
}

/// Whether a vehicle could have driven through the newest sensor's positions.
bool makeSmoothTrack(std::vector<NodeTie> positions) {
  const SensorId sensor = positions.back().tie->sensor;
  std::erase_if(positions, [sensor](const NodeTie& position) { return position.tie->sensor != sensor; });
  for (std::size_t i = 2; i < positions.size(); ++i) {
    const Observation& first = positions[i - 2].tie->observation;
    const Observation& middle = positions[i - 1].tie->observation;
    const Observation& last = positions[i].tie->observation;
    const double since_s = toSeconds(middle.t_ns - first.t_ns);
    const double until_s = toSeconds(last.t_ns - middle.t_ns);
    const Vector3 on_line = (until_s * first.measured + since_s * last.measured) / (since_s + until_s);
    const double tolerance_m =
        kAnchoring.smooth_acceleration * since_s * until_s / 2 + kAnchoring.smooth_sigmas * middle.sigma.x();
    if ((middle.axes * (middle.measured - on_line)).head<2>().norm() > tolerance_m) return false;
  }
  return positions.size() >= RejectionRun::kLeastCount;
}

}  // namespace

Anchoring::State Anchoring::next(State state, Signal signal) {
  using enum State;
  switch (signal) {
    case Signal::kSolved:
      return state == kUnplaced ? kSearching : state;
    case Signal::kSolveFailed:
      return kUnplaced;
    case Signal::kConverged:
      return state == kSearching ? kTracking : state;
    case Signal::kHeadingInDoubt:
      return state == kTracking ? kSearching : state;
    case Signal::kMotionContradicted:
      return kFollowing;
    case Signal::kMotionConfirmed:
      return state == kFollowing ? kSearching : state;
  }
  return state;
}

Join Anchoring::nextJoin() const {
  if (state_ == State::kFollowing) return Join::kLoose;
  const bool newly_inflated = inflation() > 1 && !graph_.window().back()->isInflated();
  return newly_inflated ? Join::kBroken : Join::kMeasured;
}

void Anchoring::noteNewNode() {
  const auto& window = graph_.window();
  const LocalStep& step = window.back()->step;
  if (window.size() == 1 || !step.continuous() ||
      step.rotation_variance.maxCoeff() > square(kAnchoring.doubtful_step_rad)) {
    startSearch(window.size() - 1);
  }
  window.back()->settled = !isSearching();
}

void Anchoring::update(std::span<const NodeTie> new_ties) {
  const auto is_position = [](const NodeTie& placed) { return placed.tie->observation.fixesPosition(); };
  if (!belief_ && std::ranges::none_of(new_ties, is_position)) return;
  for (const auto& [node, tie] : new_ties) {
    if (heading_ties_ < kAnchoring.ties_to_claim_heading && hasCorrespondence(*tie)) ++heading_ties_;
  }

  if (isSearching()) {
    search(new_ties);
  } else {
    graph_.gate(new_ties);
    solve(kAnchoring.tracking_iterations);
    reviseDirection();
  }
  for (const NodeTie& position : positionsAfter(last_fix_ns_)) {
    if (!position.tie->accepted) continue;
    last_fix_ns_ = timeOf(position);
    last_fix_odom_ = position.tie->observation.local.position;
  }
  reviseInflation(new_ties);
  if (state_ == State::kFollowing) stopFollowingIfAgreed();
  if (state_ != State::kFollowing) followIfLeftBehind();
  if (state_ != State::kFollowing && hasAcceptedAFix()) recoverIfLost();

  belief_ = graph_.newestCovariance();
  signal(belief_->allFinite() ? Signal::kSolved : Signal::kSolveFailed);
  if (state_ == State::kSearching) settleIfSure();
  if (state_ != State::kUnplaced) return;
  belief_.reset();
  graph_.forgetPrior();
  startSearch(0);
}

double Anchoring::headingSigmaRad() const {
  if (!belief_) return kUnknownAngleSigma;
  const Vector3 up_map = graph_.window().back()->R_map_level.col(2);
  return std::sqrt(up_map.dot(belief_->block<3, 3>(3, 3) * up_map));
}

bool Anchoring::headingKnown() const {
  return heading_ties_ == kAnchoring.ties_to_claim_heading &&
         headingSigmaRad() < toRadians(options_.max_heading_sigma_deg);
}

bool Anchoring::needsOldestNode() const {
  const auto& window = graph_.window();
  const LocalStep& step = window[1]->step;
  const double distance_m = std::abs(graph_.model().placement(*window[1]).scale) * 2 * step.first_share.norm();
  return belief_ && isSearching() && searchStart() == 0 &&
         distance_m > kAnchoring.least_baseline_speed * step.duration_s &&
         toSeconds(window.back()->time() - window.front()->time()) < kAnchoring.max_search_s;
}

void Anchoring::solve(int max_iterations) {
  const bool failed_before = std::exchange(solve_failed_, !graph_.solve(max_iterations));
  if (!solve_failed_ || failed_before) return;
  reporter_.event({graph_.window().back()->time(), Event::Kind::kWarning,
                   "the global graph cannot be solved; the local motion carries the pose meanwhile"});
}

void Anchoring::startSearch(std::size_t from) {
  const auto nodes = std::span(graph_.window()).subspan(from);
  signal(Signal::kHeadingInDoubt);
  search_from_ns_ = nodes.front()->time();
  guess_sigma_rad_ = std::sqrt(square(headingSigmaRad()) + nodes.front()->step.rotation_variance.maxCoeff());
  for (Node* node : nodes) node->settled = false;
}

std::size_t Anchoring::searchStart() const {
  const auto& window = graph_.window();
  return std::ranges::lower_bound(window, search_from_ns_, {}, &Node::time) - window.begin();
}

void Anchoring::search(std::span<const NodeTie> new_ties) {
  const std::size_t from = searchStart();
  const bool fitted = layOutOnFixes(from);
  // Heights, and whatever the fit has not seen, pass the gate as usual, which needs a solution without them.
  std::vector<NodeTie> unjudged;
  for (const NodeTie& placed : new_ties) {
    if (fitted && hasCorrespondence(*placed.tie) && indexOf(graph_, placed.node) >= from) continue;
    placed.tie->accepted = false;
    unjudged.push_back(placed);
  }
  if (!belief_ && !fitted) {
    for (const NodeTie& placed : unjudged) placed.tie->accepted = true;
    unjudged.clear();
  }
  solve(kAnchoring.search_iterations);
  const bool missed = graph_.rejectMisses(from);
  graph_.gate(unjudged);
  if (missed || !unjudged.empty()) solve(kAnchoring.search_iterations);
}

/// Judges the positions and directions by a closed-form fit, and moves the nodes to it if they are far from it.
bool Anchoring::layOutOnFixes(std::size_t from) {
  const std::vector<NodeTie> ties = graph_.ties(from);
  std::vector<NodeTie> positions = positionsAfter(std::numeric_limits<TimeNs>::min());
  std::erase_if(positions, [&](const NodeTie& position) { return indexOf(graph_, position.node) < from; });
  if (positions.empty()) return false;

  FitProblem problem = fitProblem(positions);
  problem.guess_sigma_rad = guess_sigma_rad_;
  std::vector<Observation> tilts;
  for (const Node* node : std::span(graph_.window()).subspan(from)) {
    if (const auto tilt = graph_.model().tilt(*node); tilt && !problem.level) tilts.push_back(*tilt);
  }
  for (const Observation& tilt : tilts) problem.directions.push_back(&tilt);
  for (const auto& [node, tie] : ties) {
    if (hasCorrespondence(*tie) && !tie->observation.fixesPosition()) problem.directions.push_back(&tie->observation);
  }
  const PlacementFit fit = fitPlacement(problem);

  NodeTie newest = positions.back();
  for (std::size_t i = 0; i < positions.size(); ++i) {
    positions[i].tie->accepted = fit.agrees[i];
    if (fit.agrees[i]) newest = positions[i];
  }
  for (const auto& [node, tie] : ties) {
    const Observation& seen = tie->observation;
    if (seen.correspondence != Observation::Correspondence::kDirection) continue;
    tie->accepted = seen.miss(fit.placement).norm() < kAnchoring.max_direction_miss_rad;
  }

  const Observation& fix = newest.tie->observation;
  const Placement now = graph_.model().placement(*newest.node);
  if (!belief_ ||
      Quaternion(now.R_map_odom).angularDistance(Quaternion(fit.placement.R_map_odom)) > kAnchoring.linear_turn_rad ||
      std::abs(std::log(fit.placement.scale / now.scale)) > kAnchoring.linear_log_scale ||
      fix.miss(now).cwiseQuotient(fix.totalSigma()).norm() > kAnchoring.linear_miss_sigmas) {
    graph_.layOut(from, fit.placement, levelAt(fix));
    if (from == 0) graph_.forgetPrior();
  }
  return true;
}

void Anchoring::settleIfSure() {
  const std::size_t from = searchStart();
  const auto is_fix = [](const NodeTie& placed) {
    return placed.tie->accepted && placed.tie->observation.fixesPosition();
  };
  if (std::ranges::count_if(graph_.ties(from), is_fix) < kAnchoring.fixes_to_settle ||
      headingSigmaRad() > kAnchoring.linear_turn_rad ||
      belief_->diagonal().tail<1>().value() > square(kAnchoring.linear_log_scale)) {
    return;
  }
  signal(Signal::kConverged);
  for (Node* node : std::span(graph_.window()).subspan(from)) node->settled = true;
}

void Anchoring::reviseInflation(std::span<const NodeTie> new_ties) {
  std::vector<DriftInflation::Miss> misses;
  for (const auto& [node, tie] : new_ties) {
    const Observation& fix = tie->observation;
    if (!fix.fixesPosition() || fix.trusted) continue;
    misses.push_back({fix.miss(graph_.model().placement(*node)).head<2>().norm(),
                      fix.errors.are_offsets ? fix.errors.sigma.x() : fix.sigma.x(), tie->accepted});
  }
  inflation_.add(misses, graph_.window().back()->step.moving_s);
}

void Anchoring::reviseDirection() {
  const std::optional<std::size_t> from = graph_.model().reviseDirection(graph_.window());
  if (!from) return;
  graph_.predictAgain(*from);
  for (const auto& [node, tie] : graph_.ties(*from)) tie->accepted |= tie->observation.fixesPosition();
  if (!graph_.window()[*from]->step.continuous()) startSearch(*from);
  solve(kAnchoring.search_iterations);
}

void Anchoring::recoverIfLost() {
  const auto& window = graph_.window();
  const TimeNs now_ns = window.back()->time();
  const std::vector<NodeTie> run = positionsAfter(last_fix_ns_);
  RejectionRun rejections;
  for (const NodeTie& position : run) rejections.add(timeOf(position), false);
  const double patience_s =
      window.back()->local.quality == LocalState::Quality::kTracking ? options_.recover_after_s : 0;
  if (toSeconds(now_ns - last_fix_ns_) < patience_s || !rejections.hasLasted(kAnchoring.least_run_ns)) return;
  const bool parked = localStandsStill(run) && !goFar(run);
  if (parked && toSeconds(now_ns - last_fix_ns_) < kAnchoring.patience_at_rest * patience_s) return;
  const std::size_t from = std::max<std::size_t>(indexOf(graph_, run.front().node), 1);
  const std::string silence = fmt::format("no fix has been accepted for {:.0f} s", toSeconds(now_ns - last_fix_ns_));
  if (agreeWithLocalMotion(run)) {
    reporter_.event({now_ns, Event::Kind::kWarning, silence + ", yet they agree with the motion: aligning afresh"});
    window[from]->step.join = Join::kBroken;
    graph_.predictAgain(from);
    startSearch(from);
    search({});
  } else if (makeSmoothTrack(run)) {
    reporter_.event({now_ns, Event::Kind::kWarning, silence + ", yet they make a smooth track: following them"});
    follow(run);
  } else {
    return;
  }
  last_fix_ns_ = timeOf(run.back());
}

/// A local stage that is dead says that the vehicle stands, and nothing but the fixes can tell.
void Anchoring::followIfLeftBehind() {
  const TimeNs now_ns = graph_.window().back()->time();
  const std::vector<NodeTie> run = positionsAfter(now_ns - kAnchoring.least_run_ns);
  if (run.size() < RejectionRun::kLeastCount || !localStandsStill(run) || !goFar(run) || !makeSmoothTrack(run)) return;
  reporter_.event({now_ns, Event::Kind::kWarning,
                   "the local stage stands still while the fixes drive on: following them. Is its sensor dead?"});
  follow(run);
  last_fix_ns_ = timeOf(run.back());
}

void Anchoring::follow(std::span<const NodeTie> run) {
  const auto& window = graph_.window();
  const std::size_t from = std::max<std::size_t>(indexOf(graph_, run.front().node), 1);
  signal(Signal::kMotionContradicted);
  for (Node* node : std::span(window).subspan(from)) node->step.join = Join::kLoose;
  graph_.predictAgain(from);
  for (const NodeTie& position : run) position.tie->accepted = indexOf(graph_, position.node) >= from;
  startSearch(window.size() - 1);
  solve(kAnchoring.search_iterations);
}

void Anchoring::stopFollowingIfAgreed() {
  const std::vector<NodeTie> recent = positionsAfter(graph_.window().back()->time() - kAnchoring.least_run_ns);
  if (recent.size() < RejectionRun::kLeastCount) return;
  const Vector3 moved = recent.back().tie->observation.measured - recent.front().tie->observation.measured;
  const Vector3 moved_odom =
      recent.back().tie->observation.local.position - recent.front().tie->observation.local.position;
  if (moved.norm() >= kAnchoring.least_agreed_motion_m && !moved_odom.isZero() && agreeWithLocalMotion(recent))
    signal(Signal::kMotionConfirmed);
}

std::vector<NodeTie> Anchoring::positionsAfter(TimeNs t_ns) const {
  std::vector<NodeTie> positions = graph_.ties();
  std::erase_if(positions, [t_ns](const NodeTie& placed) {
    return !placed.tie->observation.fixesPosition() || timeOf(placed) <= t_ns;
  });
  std::ranges::stable_sort(positions, {}, timeOf);
  return positions;
}

FitProblem Anchoring::fitProblem(std::span<const NodeTie> positions) const {
  const Node& node = *positions.back().node;
  FitProblem problem{.guess = graph_.model().placement(node),
                     .guess_sigma_rad = kUnknownAngleSigma,
                     .level = node.local.gravity_aligned,
                     .metric = node.local.metric};
  for (const NodeTie& position : positions) problem.positions.push_back(&position.tie->observation);
  return problem;
}

bool Anchoring::agreeWithLocalMotion(std::span<const NodeTie> positions) const {
  return fitPlacement(fitProblem(positions)).agreeing >=
         kAnchoring.agreeing_share * static_cast<double>(positions.size());
}

}  // namespace reckon
