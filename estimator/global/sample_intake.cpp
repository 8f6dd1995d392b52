#include "estimator/global/sample_intake.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace reckon {
namespace {

constexpr TimeNs kMaxWaitNs = 30 * kSecondNs;

// What the vehicle may do between two local states, which interpolation misses.
constexpr double kUnseenAcceleration = 2;         // m/s²
constexpr double kUnseenAngularAcceleration = 1;  // rad/s²

struct InterpolatedPoint {
  PathPoint point;
  double unseen_s2 = 0;  ///< Times an acceleration, it is the error of the interpolation.
};

/// `t_ns` lies after `before`, and not after `after`.
InterpolatedPoint pointAt(TimeNs t_ns, const Node* before, const Node& after) {
  const auto next = std::ranges::lower_bound(after.path, t_ns, {}, &PathPoint::t_ns);
  if (next->t_ns == t_ns) return {*next};
  const PathPoint& last = next == after.path.begin() ? before->path.back() : *std::prev(next);
  const double since_s = toSeconds(t_ns - last.t_ns);
  const double until_s = toSeconds(next->t_ns - t_ns);
  const double share = since_s / (since_s + until_s);
  return {{t_ns, interpolate(last.T_odom_body, next->T_odom_body, share),
           last.velocity_odom + share * (next->velocity_odom - last.velocity_odom),
           last.angular_velocity_body + share * (next->angular_velocity_body - last.angular_velocity_body)},
          since_s * until_s / 2};
}

void widen(Observation& observation, const Vector3& variance) {
  observation.sigma = (observation.sigma.cwiseAbs2() + variance).cwiseSqrt();
}

void allowForInterpolation(Observation& observation, double unseen_s2) {
  const double sigma = observation.kind == Observation::Kind::kDirection ? kUnseenAngularAcceleration * unseen_s2
                       : observation.kind == Observation::Kind::kPoint   ? kUnseenAcceleration * unseen_s2
                                                                         : kUnseenAcceleration * std::sqrt(unseen_s2);
  widen(observation, Vector3::Constant(square(sigma)));
}

/// Adds the error of the local motion between the observation and its node, which is `share` of `step`.
void allowForDrift(Observation& observation, const LocalStep& step, double share) {
  if (step.duration_s == 0) return;
  switch (observation.kind) {
    case Observation::Kind::kPoint:
      return widen(observation, share * step.position_variance);
    case Observation::Kind::kVelocity:
      return widen(observation, step.position_variance / square(step.duration_s));
    case Observation::Kind::kDirection:
      return widen(observation, share * step.rotation_variance);
  }
}

/// The variance for each axis of a second's motion, from the step's noise and the doubt in heading and scale.
double motionVariance(const Node& node, const Placement& placement, const std::optional<PlacementCovariance>& belief) {
  if (!belief || node.step.duration_s == 0) return INFINITY;
  const double speed = placement.scale * node.local.velocity_odom.norm();
  return node.step.position_variance.x() / node.step.duration_s + square(speed) * belief->diagonal().tail<2>().mean();
}

/// Of a position sensor's main observations.
std::vector<JudgedFix> unusedFixesOf(const std::vector<Observation>& observations) {
  std::vector<JudgedFix> fixes;
  fixes.reserve(observations.size());
  for (const Observation& observation : observations) {
    const Vector3& p_map = observation.measured_map;
    fixes.push_back({observation.t_ns, {p_map.x(), p_map.y(), p_map.z()}});
  }
  return fixes;
}

}  // namespace

SampleIntake::SampleIntake(const Rig& rig, const SensorModelFactory& make_model, const std::optional<Geodetic>& datum,
                           Reporter& reporter)
    : reporter_(reporter), datum_(datum) {
  for (std::size_t index = 0; index < rig.sensors.size(); ++index) {
    const auto id = static_cast<SensorId>(index);
    if (!rig[id].isEnabled()) continue;
    if (auto model = make_model(rig[id], id, reporter)) channels_.push_back({id, rig[id].name, std::move(model)});
  }
  std::stable_partition(channels_.begin(), channels_.end(),
                        [](const Channel& channel) { return channel.model->givesPosition(); });
}

void SampleIntake::add(const Measurement& measurement) {
  const auto channel = std::ranges::find(channels_, measurement.sensor, &Channel::id);
  if (channel == channels_.end()) return;
  Measurement admitted = measurement;
  if (const auto refusal = channel->model->admit(admitted.reading)) return reject(*channel, *refusal);
  if (!datum_.admits(admitted.reading)) return reject(*channel, {"no_datum"});

  channel->waiting.push_back(std::move(admitted));
  while (measurement.time() - channel->waiting.front().time() > kMaxWaitNs) {
    rejectAdmitted(*channel, channel->waiting.front(), {"no_local_pose"});
    channel->waiting.pop_front();
  }
}

std::vector<NodeTie> SampleIntake::attachTo(PoseGraph& graph, const std::optional<PlacementCovariance>& belief) {
  if (belief) setNear(graph.window().back()->pose.vector<3>());
  std::vector<NodeTie> attached;
  for (Channel& channel : channels_) attachChannel(channel, graph, belief, attached);
  return attached;
}

void SampleIntake::attachChannel(Channel& channel, PoseGraph& graph, const std::optional<PlacementCovariance>& belief,
                                 std::vector<NodeTie>& attached) {
  Node* before = nullptr;
  for (Node* after : graph.window()) {
    Node* const last = std::exchange(before, after);
    if (channel.waiting.empty() || channel.waiting.front().time() > after->time()) continue;
    const Placement placement = graph.model().placement(*after);
    Batch batch = observeUpTo(channel, last, *after,
                              {.gravity_aligned = after->local.gravity_aligned,
                               .placement = placement,
                               .motion_variance = motionVariance(*after, placement, belief),
                               .local_is_sound = !after->distrusted(),
                               .frame = frame() ? &*frame() : nullptr});
    for (int quantity = 0; quantity < std::ssize(batch); ++quantity) {
      const auto spikes = after->settled ? removeSpikes(batch[quantity], placement) : std::vector<Observation>();
      if (quantity == 0) rejectSpikes(channel, spikes);
      if (batch[quantity].empty()) continue;
      Tie tie{channel.id, quantity, static_cast<int>(batch[quantity].size()), merge(batch[quantity])};
      if (quantity == 0 && channel.model->givesPosition()) tie.fixes = unusedFixesOf(batch[quantity]);
      const double back = tie.observation.t_ns < after->time()
                              ? toSeconds(after->time() - tie.observation.t_ns) / after->step.duration_s
                              : 0;
      allowForDrift(tie.observation, after->step, std::min(back, 1 - back));
      if (!belief && tie.observation.fixesPosition()) setNear(tie.observation.measured_map);
      Node* node = back > 0.5 ? last : after;
      attached.push_back({node, &graph.attach(*node, std::move(tie))});
    }
  }
}

SampleIntake::Batch SampleIntake::observeUpTo(Channel& channel, const Node* before, const Node& after,
                                              Situation situation) {
  situation.near_map = near_map_.value_or(Vector3::Zero());
  situation.near = near_;
  const bool covered = before != nullptr && after.step.join != Join::kReset;
  Batch batch;
  std::vector<Observation> observations;
  for (; !channel.waiting.empty() && channel.waiting.front().time() <= after.time(); channel.waiting.pop_front()) {
    const Measurement& sample = channel.waiting.front();
    if (!covered && sample.time() < after.time()) {
      rejectAdmitted(channel, sample, {"no_local_pose"});
      continue;
    }
    if (!near_map_ && !channel.model->givesPosition()) {
      reject(channel, {"no_position_yet"});
      continue;
    }
    const InterpolatedPoint local = pointAt(sample.time(), before, after);
    situation.local = local.point;
    observations.clear();
    const auto refusal = channel.model->observe(sample.reading, situation, observations);
    if (refusal) {
      rejectAdmitted(channel, sample, *refusal);
      continue;
    }
    const TimeNs since_ns = sample.time() - channel.last_observed_ns.value_or(sample.time() - kSecondNs);
    channel.last_observed_ns = sample.time();
    batch.resize(std::max(batch.size(), observations.size()));
    for (std::size_t quantity = 0; quantity < observations.size(); ++quantity) {
      observations[quantity].seconds = toSeconds(std::clamp(since_ns, TimeNs{1}, kSecondNs));
      allowForInterpolation(observations[quantity], local.unseen_s2);
      batch[quantity].push_back(observations[quantity]);
    }
  }
  return batch;
}

void SampleIntake::setNear(const Vector3& p_map) {
  near_map_ = p_map;
  near_ = datum_.place(p_map);
}

void SampleIntake::report(Tie& tie) {
  if (std::exchange(tie.reported, true) || tie.quantity != 0) return;
  Channel& channel = *std::ranges::find(channels_, tie.sensor, &Channel::id);
  for (JudgedFix& fix : std::exchange(tie.fixes, {})) {
    fix.used = tie.accepted;
    reporter_.judged(channel.id, fix);
  }
  if (!tie.accepted) return reject(channel, {"outlier"}, tie.samples);
  channel.last_rejection = {};
  for (int i = 0; i < tie.samples; ++i) reporter_.used(channel.id);
}

void SampleIntake::abandon() {
  for (Channel& channel : channels_) {
    for (const Measurement& sample : channel.waiting) rejectAdmitted(channel, sample, {"no_local_pose"});
    channel.waiting.clear();
  }
}

void SampleIntake::reject(Channel& channel, const Refusal& refusal, int samples) {
  for (int i = 0; i < samples; ++i) {
    channel.last_rejection = refusal.reason;
    reporter_.rejected(channel.id, refusal.reason, refusal.detail);
  }
}

void SampleIntake::rejectAdmitted(Channel& channel, const Measurement& sample, const Refusal& refusal) {
  reject(channel, refusal);
  if (const auto fix = judgedFix(sample.reading, frame(), /*used=*/false)) reporter_.judged(channel.id, *fix);
}

void SampleIntake::rejectSpikes(Channel& channel, const std::vector<Observation>& spikes) {
  reject(channel, {"outlier"}, static_cast<int>(spikes.size()));
  if (!channel.model->givesPosition()) return;
  for (const JudgedFix& fix : unusedFixesOf(spikes)) reporter_.judged(channel.id, fix);
}

std::string SampleIntake::positionSensorNames() const {
  std::string names;
  for (const Channel& channel : channels_) {
    if (channel.model->givesPosition()) names += (names.empty() ? "" : " or ") + channel.name;
  }
  return names;
}

std::vector<std::string> SampleIntake::notes() const {
  std::vector<std::string> notes;
  for (const Channel& channel : channels_) {
    if (const std::string note = channel.model->note(); !note.empty()) {
      notes.push_back(fmt::format("{}: {}", channel.name, note));
    }
    if (!channel.last_rejection.empty()) {
      notes.push_back(fmt::format("{}: its last sample was rejected ({})", channel.name, channel.last_rejection));
    }
  }
  return notes;
}

}  // namespace reckon
