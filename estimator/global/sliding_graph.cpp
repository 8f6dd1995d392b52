#include "estimator/global/sliding_graph.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/global/graph_stage.h"
#include "estimator/global/spatial_motion.h"
#include "estimator/global/tuning.h"

namespace reckon {

SensorModelFactory graphSensorModels(const Rig& rig, std::span<const SensorId> also) {
  std::set<std::string> names;
  for (const SensorId id : also) names.insert(rig[id].name);
  return [names](const Sensor& sensor, Reporter& reporter) {
    return sensor.observes().isAbsolute() || names.contains(sensor.name) ? makeSensorModel(sensor, reporter) : nullptr;
  };
}

SlidingGraph::SlidingGraph(std::unique_ptr<GraphMotion> model, const SensorModelFactory& make_sensor_model,
                           const Rig& rig, const GlobalOptions& options, History history, Reporter& reporter)
    : options_(options),
      history_(history),
      reporter_(reporter),
      graph_(std::move(model), history),
      intake_(rig, make_sensor_model, options.parsedDatum(), reporter, options.earlier_datum),
      anchoring_(graph_, options, reporter),
      separation_(rig, false, reporter) {}

void SlidingGraph::add(const Measurement& measurement) {
  separation_.add(measurement);
  if (intake_.takes(measurement.sensor) && separation_.isOutvoted(measurement.sensor))
    return intake_.report(measurement, {SeparationMonitor::kOutvotedReason});
  ties_.add(measurement);
}

std::optional<MapAlignment> SlidingGraph::add(const LocalState& state) {
  if (state.quality == LocalState::Quality::kAttitudeOnly || !state.T_odom_body.isFinite() ||
      (newest_ && state.t_ns <= newest_->t_ns)) {
    return std::nullopt;
  }
  const bool reset = newest_ && state.reset_counter != newest_->reset_counter;
  if (reset) closePath();
  newest_ = state;
  path_.push_back({state.t_ns, state.T_odom_body, state.velocity_odom, state.angular_velocity_body});
  const bool solves = reset || isNodeDue(state);
  if (solves) advance(state, reset ? Join::kReset : anchoring_.nextJoin());
  const auto& belief = anchoring_.belief();
  if (!belief) return std::nullopt;
  if (solves) {
    const MapAlignment alignment = align(*belief);
    announce(alignment);
    published_ = alignment;
  }
  const bool cover_changed = separation_.add(state, *published_);
  return solves || cover_changed ? std::optional(separation_.cover(*published_)) : std::nullopt;
}

/// While the heading is a guess, a vehicle that moves gets a node for each fix, since two of them show the heading.
bool SlidingGraph::isNodeDue(const LocalState& state) const {
  if (graph_.window().empty()) return true;
  const LocalState& last = graph_.window().back()->local;
  const TimeNs since_ns = state.t_ns - last.t_ns;
  if (since_ns >= kSlidingGraph.node_period_ns) return true;
  return since_ns >= kSlidingGraph.least_node_period_ns && state.metric &&
         (state.T_odom_body.translation - last.T_odom_body.translation).norm() > kSlidingGraph.least_early_step_m &&
         anchoring_.headingSigmaRad() > kSlidingGraph.guessed_heading_sigma_rad && ties_.hasFixUpTo(state.t_ns);
}

void SlidingGraph::advance(const LocalState& state, Join join) {
  graph_.extend(state, std::exchange(path_, {}), join, anchoring_.inflation(), intake_.frame());
  anchoring_.noteNewNode();
  anchoring_.update(ties_.attachTo(graph_, anchoring_.belief()));
  for (const auto& [node, tie] : graph_.ties()) {
    if (state.t_ns - node->time() >= kSlidingGraph.verdict_stands_ns) ties_.report(*tie);
  }
  retireOldNodes();
}

void SlidingGraph::closePath() {
  if (newest_ && !path_.empty()) advance(*newest_, anchoring_.nextJoin());
}

void SlidingGraph::retireOldNodes() {
  const auto& window = graph_.window();
  const auto oldest_must_go = [&] {
    if (window.size() > static_cast<std::size_t>(options_.window_s) + kSlidingGraph.max_spare_nodes) return true;
    return toSeconds(window.back()->time() - window[1]->time()) >= options_.window_s && !anchoring_.needsOldestNode();
  };
  while (window.size() > 2 && oldest_must_go()) {
    for (Tie& tie : window.front()->ties) ties_.report(tie);
    graph_.retireOldest();
  }
}

MapAlignment SlidingGraph::align(const PlacementCovariance& belief) const {
  const Node& node = *graph_.window().back();
  const Placement placement = graph_.model().placement(node);
  MapAlignment alignment{
      .t_ns = node.time(),
      .reset_counter = node.local.reset_counter,
      .T_odom_anchor = node.local.T_odom_body,
      .T_map_anchor = {(Quaternion(placement.R_map_odom) * node.local.T_odom_body.rotation).normalized(),
                       placement.p_map},
      .anchor_covariance = belief.topLeftCorner<kPoseTangentSize, kPoseTangentSize>(),
      .scale = placement.scale,
      .scale_sigma = std::sqrt(belief.diagonal().tail<1>().value()),
      .heading_known = anchoring_.headingKnown(),
      .frame = intake_.frame()};
  if (anchoring_.hasAcceptedAFix()) alignment.last_fix_ns = anchoring_.lastFixNs();
  if (!alignment.heading_known) alignment.p_odom_at_fix = anchoring_.lastFixInOdom();
  if (node.step.duration_s > 0 && node.step.continuous()) {
    alignment.drift = {node.step.position_variance / node.step.duration_s,
                       node.step.rotation_variance.maxCoeff() / node.step.duration_s};
  }

  auto variances = alignment.anchor_covariance.diagonal();
  variances.segment<2>(3).array() += square(graph_.model().unmodelledTiltSigma());
  if (!alignment.heading_known)
    variances[5] = std::max(variances[5], square(toRadians(options_.max_heading_sigma_deg)));
  const double coasted_m = std::abs(placement.scale) * node.local.velocity_odom.norm() *
                           std::clamp(toSeconds(node.time() - anchoring_.lastFixNs()), 0.0, options_.window_s);
  variances.head<2>().array() += square(coasted_m * shortfallShare(variances[5]));
  return alignment;
}

void SlidingGraph::announce(const MapAlignment& alignment) {
  const auto say = [&](Event::Kind kind, std::string message) {
    reporter_.event({alignment.t_ns, kind, std::move(message)});
  };
  if (!published_) return say(Event::Kind::kModeChange, "the global position is known");
  if (alignment.heading_known && !published_->heading_known) say(Event::Kind::kModeChange, "the heading is known");
  if (!alignment.heading_known && published_->heading_known) say(Event::Kind::kModeChange, "the heading is lost");

  const Pose before = alignment.reset_counter == published_->reset_counter
                          ? published_->toMap(alignment.T_odom_anchor)
                          : published_->toMap(graph_.window().rbegin()[1]->local.T_odom_body);
  const Vector6 jump = alignment.T_map_anchor.minus(before);
  if (jump.head<3>().norm() > options_.jump_event_m || jump.tail<3>().norm() > kSlidingGraph.jump_event_rad) {
    say(Event::Kind::kAlignmentJump, fmt::format("the global pose jumped by {:.2f} m and {:.1f}°",
                                                 jump.head<3>().norm(), toDegrees(jump.tail<3>().norm())));
  }
}

StageStatus SlidingGraph::status() const {
  StageStatus status{.mode = graph_.model().name(), .waiting_for = whatIsMissing(), .notes = intake_.notes()};
  std::ranges::move(separation_.notes(), std::back_inserter(status.notes));
  if (!anchoring_.belief()) return status;
  const Node& node = *graph_.window().back();
  const TimeNs silence_ns = node.time() - anchoring_.lastFixNs();
  status.state =
      silence_ns > kSlidingGraph.coasting_after_ns ? StageStatus::State::kCoasting : StageStatus::State::kRunning;
  if (silence_ns > kSlidingGraph.coasting_after_ns) {
    status.notes.push_back(fmt::format("no fix has been accepted for {:.0f} s", toSeconds(silence_ns)));
  }
  if (anchoring_.state() == Anchoring::State::kFollowing)
    status.notes.emplace_back("the local motion contradicts the fixes, and is set aside");
  if (node.isInflated()) {
    status.notes.push_back(fmt::format("the local motion keeps missing the fixes, and is taken as {:.0f} times noisier",
                                       std::sqrt(node.inflation)));
  }
  if (node.reversed) status.notes.emplace_back("the wheel speed has no sign, and the fixes show the vehicle reversing");
  if (!node.local.metric && published_) {
    status.notes.push_back(published_->scale_sigma < kSlidingGraph.known_scale_sigma
                               ? fmt::format("one unit of odom is {:.4g} m", published_->scale)
                               : "the scale is not known yet");
  }
  return status;
}

std::string SlidingGraph::whatIsMissing() const {
  const std::string sensors = intake_.positionSensorNames();
  if (sensors.empty()) return "a sensor that gives a position: the rig has no gnss and no pose_fix";
  if (!newest_) return "the local stage's first pose";
  if (!anchoring_.belief()) return fmt::format("a usable fix from {}", sensors);
  if (anchoring_.headingKnown()) return {};
  const double sigma_deg = toDegrees(anchoring_.headingSigmaRad());
  if (sigma_deg < options_.max_heading_sigma_deg) return "more fixes, to confirm the heading";
  return fmt::format("motion or a magnetometer, to show the heading: its sigma is {:.0f}° and must fall below {:g}°",
                     sigma_deg, options_.max_heading_sigma_deg);
}

std::optional<Geodetic> SlidingGraph::datum() const {
  if (const auto& frame = intake_.frame()) return frame->datum();
  return std::nullopt;
}

std::vector<SmoothedPose> SlidingGraph::finish() {
  closePath();
  for (const auto& [node, tie] : graph_.ties()) ties_.report(*tie);
  ties_.abandon();
  if (history_ == History::kForget || !anchoring_.belief()) return {};
  return graph_.smooth();
}

std::unique_ptr<GlobalStage> makeGraphStage(const Rig& rig, const GlobalOptions& options, History history,
                                            Reporter& reporter, std::span<const SensorId> also) {
  return std::make_unique<SlidingGraph>(std::make_unique<SpatialMotion>(options.drift), graphSensorModels(rig, also),
                                        rig, options, history, reporter);
}

}  // namespace reckon
