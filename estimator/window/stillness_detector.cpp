#include "estimator/window/stillness_detector.h"

#include <algorithm>
#include <cmath>

namespace reckon {
namespace {

// A track rests while it is within the first of these of its home once smoothed, and within the second as it is.
constexpr double kRestPx = 0.5;
constexpr double kShakePx = 2;
constexpr double kFledPx = 5;
constexpr double kSmoothingS = 0.25;
constexpr TimeNs kSettlingNs = 500 * kMillisecondNs;
/// A witness that is away for this long without having fled creeps. Traffic is quicker.
constexpr TimeNs kCreepingNs = 2 * kSecondNs;

constexpr int kMinWitnesses = 8;
constexpr TimeNs kMaxExtraWaitNs = 60 * kSecondNs;
constexpr double kRestingShareToBegin = 0.4;  // Of all tracks.
constexpr double kClearSpeed = 0.2;           // m/s
constexpr double kRestingShareWithImu = 0.2;  // Of the witnesses, as are the next two.
constexpr double kRestingShareWithoutImu = 0.5;
constexpr double kMaxCreepingShare = 0.25;

}  // namespace

bool StillnessDetector::add(const FrameTracks& tracks, const LocalState& before) {
  follow(tracks, toSeconds(tracks.t_ns - before.t_ns));
  const Votes votes = count(tracks.t_ns);
  standing_ ? endIfMoving(tracks.t_ns, votes, before.t_ns) : beginIfStill(tracks.t_ns, votes, before);
  return standing_;
}

const FrameTracks& StillnessDetector::ofTheScene(const FrameTracks& tracks) {
  if (!standing_ || !imu_agrees_) return tracks;
  scene_.t_ns = tracks.t_ns;
  scene_.tracks.clear();
  for (std::size_t i = 0; i < spots_.size(); ++i) {
    if (spots_[i].state == Spot::State::kResting) scene_.tracks.push_back(tracks.tracks[i]);
  }
  return scene_;
}

void StillnessDetector::follow(const FrameTracks& tracks, double dt) {
  const double smoothing = 1 - std::exp(-dt / kSmoothingS);
  std::swap(spots_, previous_spots_);
  spots_.clear();
  auto known = previous_spots_.begin();
  for (const Track& track : tracks.tracks) {
    while (known != previous_spots_.end() && known->id < track.id) ++known;
    if (known != previous_spots_.end() && known->id == track.id && track.in(known->camera) != nullptr) {
      update(spots_.emplace_back(*known), track.in(known->camera)->pixel, tracks.t_ns, smoothing);
      continue;
    }
    const Sighting& seen = track.sightings.front();
    spots_.push_back({track.id, seen.camera, seen.pixel, seen.pixel, tracks.t_ns});
  }
}

void StillnessDetector::update(Spot& spot, const Vector2& pixel, TimeNs t_ns, double smoothing) const {
  using State = Spot::State;
  spot.smoothed_px += smoothing * (pixel - spot.smoothed_px);
  const double distance_px = (pixel - spot.home_px).norm();
  const bool home = distance_px < kShakePx && (spot.smoothed_px - spot.home_px).norm() < kRestPx;
  const bool is_witness = standing_ && spot.state != State::kSettling;
  if (!is_witness && (!home || spot.state == State::kAway || spot.state == State::kFled)) {
    spot = {spot.id, spot.camera, pixel, pixel, t_ns};
  } else if (spot.state == State::kSettling) {
    spot.home_px += (pixel - spot.home_px) / ++spot.sightings;
    if (t_ns - spot.since_ns >= kSettlingNs) spot.state = State::kResting;
  } else if (distance_px > kFledPx) {
    spot.state = State::kFled;
  } else if (spot.state != State::kFled && home != (spot.state == State::kResting)) {
    spot.state = home ? State::kResting : State::kAway;
    spot.since_ns = t_ns;
  }
}

StillnessDetector::Votes StillnessDetector::count(TimeNs t_ns) const {
  Votes votes;
  for (const Spot& spot : spots_) {
    const bool resting = spot.state == Spot::State::kResting;
    votes.resting += resting;
    votes.long_resting += resting && t_ns - spot.since_ns >= RestDetector::kLeastRestNs + extra_wait_ns_;
    votes.creeping += spot.state == Spot::State::kAway && t_ns - spot.since_ns >= kCreepingNs;
    votes.witnesses += spot.state != Spot::State::kSettling;
  }
  return votes;
}

void StillnessDetector::beginIfStill(TimeNs t_ns, const Votes& votes, const LocalState& before) {
  const double least_speed = before.velocity_odom.norm() - 3 * std::sqrt(before.velocity_covariance.trace());
  if (least_speed > kClearSpeed) extra_wait_ns_ = 0;
  if (least_speed > RestDetector::kRestSpeed || context_.rest.hasMovedSince(before.t_ns) ||
      votes.long_resting < kMinWitnesses || votes.long_resting < kRestingShareToBegin * spots_.size()) {
    return;
  }
  standing_ = true;
  standing_since_ns_ = witnessed_ns_ = t_ns;
  imu_agrees_ = context_.imu.at(t_ns).has_value();
}

void StillnessDetector::endIfMoving(TimeNs t_ns, const Votes& votes, TimeNs previous_ns) {
  imu_agrees_ = context_.imu.mean(previous_ns, t_ns) || context_.imu.at(t_ns);
  if (votes.resting >= kMinWitnesses) witnessed_ns_ = t_ns;
  const bool unwitnessed = t_ns - witnessed_ns_ > (imu_agrees_ ? fromSeconds(context_.options.max_coast_s) : 0);
  const bool outvoted =
      votes.resting < (imu_agrees_ ? kRestingShareWithImu : kRestingShareWithoutImu) * votes.witnesses;
  const bool creeps =
      votes.creeping >= kMinWitnesses && votes.creeping > kMaxCreepingShare * (votes.creeping + votes.resting);
  standing_ = !context_.rest.hasMovedSince(standing_since_ns_) && !unwitnessed && !outvoted && !creeps;
  // Steady creeping would otherwise pass for one standstill after another.
  if (creeps) extra_wait_ns_ = std::min(kMaxExtraWaitNs, 2 * (t_ns - standing_since_ns_ + extra_wait_ns_));
}

}  // namespace reckon
