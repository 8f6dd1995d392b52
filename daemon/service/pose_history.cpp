#include "daemon/service/pose_history.h"

#include <algorithm>

#include <fmt/core.h>

#include "estimator/core/errors.h"
#include "estimator/core/vehicle_limits.h"
#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

constexpr TimeNs kHistoryNs = 10 * kSecondNs;
constexpr std::size_t kMostPoses = 10'000;
constexpr TimeNs kFurthestAheadNs = 500 * kMillisecondNs;
/// Between poses that are further apart, the motion is unknown.
constexpr TimeNs kLongestGapNs = 1500 * kMillisecondNs;
/// What a vehicle may do beyond a prediction, rad/s².
constexpr double kUnmeasuredAngularAcceleration = 2;

void append(std::deque<FrameMotion>& track, const FrameMotion& motion) {
  track.push_back(motion);
  while (track.size() > kMostPoses || motion.t_ns - track.front().t_ns > kHistoryNs) track.pop_front();
}

FrameMotion between(const FrameMotion& before, const FrameMotion& after, TimeNs t_ns) {
  const double share = toSeconds(t_ns - before.t_ns) / toSeconds(after.t_ns - before.t_ns);
  return {t_ns,
          interpolate(before.pose, after.pose, share),
          before.velocity + share * (after.velocity - before.velocity),
          before.angular_velocity + share * (after.angular_velocity - before.angular_velocity),
          before.pose_covariance + share * (after.pose_covariance - before.pose_covariance),
          std::min(before.quality, after.quality)};
}

FrameMotion predicted(FrameMotion motion, TimeNs t_ns) {
  const double dt = toSeconds(t_ns - std::exchange(motion.t_ns, t_ns));
  motion.pose = {motion.pose.rotation * so3::exp(dt * motion.angular_velocity),
                 motion.pose.translation + dt * motion.velocity};
  if (motion.pose_covariance.isZero(0)) return motion;
  motion.pose_covariance = carryCovariance(motion.pose_covariance, dt * motion.velocity);
  motion.pose_covariance.diagonal().head<3>().array() += square(kUnmeasuredAcceleration * dt * dt / 2);
  motion.pose_covariance.diagonal().tail<3>().array() += square(kUnmeasuredAngularAcceleration * dt * dt / 2);
  return motion;
}

[[noreturn]] void refuseInstant(TimeNs t_ns, const std::string& cause) {
  throw InputError(fmt::format("there is no pose at {} ns: {}", t_ns, cause));
}

}  // namespace

FrameMotion FrameMotion::of(const Pose& T_this_other) const {
  return {t_ns,
          pose * T_this_other,
          velocity + pose.rotation * angular_velocity.cross(T_this_other.translation),
          T_this_other.rotation.conjugate() * angular_velocity,
          carryCovariance(pose_covariance, pose.rotation * T_this_other.translation),
          quality};
}

void PoseHistory::add(const LocalState& state) {
  const std::lock_guard lock(mutex_);
  if (newest_ && newest_->reset_counter != state.reset_counter) {
    odom_.clear();
    map_.clear();
    reset_ns_ = state.t_ns;
  }
  newest_ = state;
  if (state.quality == LocalState::Quality::kAttitudeOnly) return;
  append(odom_, {state.t_ns, state.T_odom_body, state.velocity_odom, state.angular_velocity_body, state.pose_covariance,
                 state.quality});
}

void PoseHistory::add(const GlobalState& state) {
  const std::lock_guard lock(mutex_);
  append(map_, {state.t_ns, state.T_map_body, state.velocity_map, newest_->angular_velocity_body, state.pose_covariance,
                state.quality});
  T_map_odom_ = state.T_map_odom;
  aligned_.notify_all();
}

PoseHistory::Answer PoseHistory::at(Frame frame, std::optional<TimeNs> t_ns) const {
  const std::lock_guard lock(mutex_);
  if (t_ns && reset_ns_ && *t_ns < *reset_ns_) {
    refuseInstant(*t_ns,
                  fmt::format("it lies before the reset at {} ns, across which the motion is unknown", *reset_ns_));
  }
  const bool is_lost = odom_.empty() || newest_->quality == LocalState::Quality::kAttitudeOnly;
  if (is_lost && (odom_.empty() || !t_ns || *t_ns > odom_.back().t_ns)) {
    throw InputError("there is no pose, since the estimator has not started; `reckon status` says what it waits for");
  }
  const Track& track = frame == Frame::kMap ? map_ : odom_;
  if (track.empty())
    throw InputError("there is no pose in `map`; `reckon status` says what the global stage waits for");
  return answerFrom(track, t_ns.value_or(track.back().t_ns));
}

PoseHistory::Answer PoseHistory::answerFrom(const Track& track, TimeNs t_ns) const {
  const TimeNs last_ns = track.back().t_ns;
  if (t_ns < track.front().t_ns || t_ns - kFurthestAheadNs > last_ns) {
    refuseInstant(t_ns, fmt::format("it lies outside the history, which runs from {} to {} ns, and {} s beyond",
                                    track.front().t_ns, last_ns, toSeconds(kFurthestAheadNs)));
  }
  Answer answer{{}, 0, newest_->reset_counter, newest_->metric, newest_->gravity_aligned};
  const auto after = std::ranges::lower_bound(track, t_ns, {}, &FrameMotion::t_ns);
  if (after == track.end()) {
    answer.body = predicted(track.back(), t_ns);
    answer.predicted_s = toSeconds(t_ns - last_ns);
  } else if (after->t_ns == t_ns) {
    answer.body = *after;
  } else if (const FrameMotion& before = *std::prev(after); after->t_ns - before.t_ns <= kLongestGapNs) {
    answer.body = between(before, *after, t_ns);
  } else {
    refuseInstant(t_ns, fmt::format("the history has a gap from {} to {} ns", before.t_ns, after->t_ns));
  }
  return answer;
}

void PoseHistory::await(const Pose& T_map_odom, std::chrono::milliseconds timeout) const {
  constexpr double kSame = 1e-6;
  std::unique_lock lock(mutex_);
  aligned_.wait_for(lock, timeout, [&] { return T_map_odom_ && T_map_odom_->minus(T_map_odom).norm() < kSame; });
}

}  // namespace reckon
