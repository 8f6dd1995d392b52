#include "estimator/global/tie_maker.h"

#include <algorithm>
#include <utility>

#include "estimator/global/tuning.h"

namespace reckon {
namespace {

/// The local stage's state at `t_ns`, which lies after `before` and not after `after`. The second value, times an
/// acceleration, is the error of the interpolation.
std::pair<Kinematics, double> localAt(TimeNs t_ns, const Node* before, const Node& after) {
  const auto next = std::ranges::lower_bound(after.path, t_ns, {}, &PathPoint::t_ns);
  const PathPoint& last = next->t_ns == t_ns           ? *next
                          : next == after.path.begin() ? before->path.back()
                                                       : *std::prev(next);
  const double since_s = toSeconds(t_ns - last.t_ns);
  const double until_s = toSeconds(next->t_ns - t_ns);
  const double share = since_s > 0 ? since_s / (since_s + until_s) : 0;
  const Pose pose = interpolate(last.T_odom_body, next->T_odom_body, share);
  return {{pose.translation, pose.rotation.matrix(),
           last.velocity_odom + share * (next->velocity_odom - last.velocity_odom),
           last.angular_velocity_body + share * (next->angular_velocity_body - last.angular_velocity_body)},
          since_s * until_s / 2};
}

/// Adds what errors of the local state do to the observation. Their variances are along the axes of `odom`.
void allowFor(const Vector3& position, const Vector3& rotation, const Vector3& velocity, const Placement& placement,
              Observation& observation) {
  const Observation::Linearisation at = observation.linearise(placement.toMap(observation.local), Errors::Zero());
  const auto carried = [&](const Matrix3& jacobian, const Vector3& variance) -> Vector3 {
    return (jacobian * placement.R_map_odom).cwiseAbs2() * variance;
  };
  observation.sigma = (observation.sigma.cwiseAbs2() + carried(at.by_position, position) +
                       carried(at.by_rotation, rotation) + carried(at.by_velocity, velocity))
                          .cwiseSqrt();
}

/// Which of a second's observations stand far from their median.
std::vector<bool> findSpikes(const std::vector<Observation>& observations, const Placement& placement) {
  std::vector<bool> spikes(observations.size());
  if (observations.size() < kTieMaker.least_for_median) return spikes;
  Eigen::MatrixX3d misses(observations.size(), 3);
  for (int i = 0; i < misses.rows(); ++i) misses.row(i) = observations[i].miss(placement);
  Eigen::MatrixX3d sorted = misses;
  for (auto axis : sorted.colwise()) std::sort(axis.begin(), axis.end());
  Observation unmoved = observations.back();
  unmoved.local = observations.front().local;
  const double motion = (misses.bottomRows<1>().transpose() - unmoved.miss(placement)).norm();
  for (std::size_t i = 0; i < observations.size(); ++i) {
    const Vector3 tolerance =
        kTieMaker.spike_sigmas * observations[i].totalSigma().array() + kTieMaker.spike_share_of_motion * motion;
    spikes[i] = !observations[i].trusted &&
                ((misses.row(i) - sorted.row(sorted.rows() / 2)).transpose().array().abs() > tolerance.array()).any();
  }
  return spikes;
}

/// The variance for each axis of a second's motion, from the step's noise and the doubt in heading and scale.
double motionVariance(const Node& node, const Placement& placement, const std::optional<PlacementCovariance>& belief) {
  if (!belief || node.step.duration_s == 0) return INFINITY;
  const double speed = placement.scale * node.local.velocity_odom.norm();
  return node.step.position_variance.x() / node.step.duration_s + square(speed) * belief->diagonal().tail<2>().mean();
}

}  // namespace

void TieMaker::add(const Measurement& measurement) {
  if (!intake_.admit(measurement)) return;
  std::deque<Measurement>& waiting = waiting_[measurement.sensor];
  waiting.push_back(measurement);
  for (; measurement.time() - waiting.front().time() > kTieMaker.max_wait_ns; waiting.pop_front())
    intake_.report(waiting.front(), {"no_local_pose"});
}

bool TieMaker::hasFixUpTo(TimeNs t_ns) const {
  return std::ranges::any_of(waiting_, [&](const auto& entry) {
    const auto& [sensor, samples] = entry;
    return intake_.observes(sensor).position && !samples.empty() && samples.front().time() <= t_ns;
  });
}

std::vector<NodeTie> TieMaker::attachTo(PoseGraph& graph, const std::optional<PlacementCovariance>& belief) {
  if (belief) intake_.setNear(graph.window().back()->pose.vector<3>());
  std::vector<NodeTie> attached;
  for (const SensorId sensor : intake_.sensors()) {
    Node* before = nullptr;
    for (Node* after : graph.window()) {
      Node* const last = std::exchange(before, after);
      if (waiting_[sensor].empty() || waiting_[sensor].front().time() > after->time()) continue;
      const Placement placement = graph.model().placement(*after);
      const Situation situation{.placement = placement,
                                .gravity_aligned = after->local.gravity_aligned,
                                .motion_variance = motionVariance(*after, placement, belief),
                                .local_is_sound = !after->isInflated()};
      for (Tie& tie : tiesUpTo(sensor, last, *after, situation)) {
        const LocalStep& step = after->step;
        const double back = step.duration_s > 0 ? toSeconds(after->time() - tie.observation.t_ns) / step.duration_s : 0;
        const double share = std::min(back, 1 - back);  // Of the step, between the observation and its node.
        if (step.duration_s > 0) {
          allowFor(share * step.position_variance, share * step.rotation_variance,
                   step.position_variance / square(step.duration_s), placement, tie.observation);
        }
        if (!belief && tie.observation.fixesPosition()) intake_.setNear(tie.observation.measured);
        Node* node = back > 0.5 ? last : after;
        attached.push_back({node, &graph.attach(*node, std::move(tie))});
      }
    }
  }
  return attached;
}

std::vector<Tie> TieMaker::tiesUpTo(SensorId sensor, const Node* before, const Node& after, Situation situation) {
  const bool covered = before != nullptr && after.step.join != Join::kReset;
  std::vector<Measurement> samples;
  std::vector<std::vector<Observation>> by_quantity;
  for (auto& waiting = waiting_[sensor]; !waiting.empty() && waiting.front().time() <= after.time();
       waiting.pop_front()) {
    const Measurement& sample = waiting.front();
    const bool has_pose = covered || sample.time() == after.time();
    if (!has_pose || !(intake_.isNearKnown() || intake_.observes(sensor).position)) {
      intake_.report(sample, {has_pose ? "no_position_yet" : "no_local_pose"});
      continue;
    }
    double unseen_s2 = 0;
    std::tie(situation.local, unseen_s2) = localAt(sample.time(), before, after);
    std::vector<Observation> observations = intake_.observe(sample, situation);
    if (!observations.empty()) samples.push_back(sample);
    by_quantity.resize(std::max(by_quantity.size(), observations.size()));
    for (std::size_t quantity = 0; quantity < observations.size(); ++quantity) {
      allowFor(Vector3::Constant(square(kUnmeasuredAcceleration * unseen_s2)),
               Vector3::Constant(square(kTieMaker.unseen_angular_acceleration * unseen_s2)),
               Vector3::Constant(square(kUnmeasuredAcceleration) * unseen_s2), situation.placement,
               observations[quantity]);
      by_quantity[quantity].push_back(observations[quantity]);
    }
  }

  std::vector<Tie> ties;
  for (int quantity = 0; quantity < std::ssize(by_quantity); ++quantity) {
    const std::vector<Observation>& all = by_quantity[quantity];
    const std::vector<bool> spikes =
        after.settled ? findSpikes(all, situation.placement) : std::vector<bool>(all.size());
    Tie tie{sensor, quantity};
    std::vector<Observation> kept;
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!spikes[i]) kept.push_back(all[i]);
      if (quantity == 0)
        spikes[i] ? intake_.report(samples[i], {Intake::kOutlierReason}) : tie.samples.push_back(samples[i]);
    }
    if (kept.empty()) continue;
    tie.observation = merge(kept);
    ties.push_back(std::move(tie));
  }
  return ties;
}

void TieMaker::report(Tie& tie) {
  for (const Measurement& sample : std::exchange(tie.samples, {}))
    intake_.report(sample, {tie.accepted ? "" : Intake::kOutlierReason});
}

void TieMaker::abandon() {
  for (const auto& [sensor, waiting] : std::exchange(waiting_, {})) {
    for (const Measurement& sample : waiting) intake_.report(sample, {"no_local_pose"});
  }
}

}  // namespace reckon
