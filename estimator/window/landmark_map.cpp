#include "estimator/window/landmark_map.h"

#include <algorithm>
#include <limits>

#include "estimator/core/median.h"

namespace reckon {

bool LandmarkMap::Landmark::tiesFrames() const {
  return placed && !observations.empty() && observations.front().frame != observations.back().frame;
}

bool LandmarkMap::Landmark::isSeenFrom(const Frame& frame) const {
  return std::any_of(observations.begin(), observations.end(), [&](const Observation& o) { return o.frame == &frame; });
}

double LandmarkMap::Landmark::errorOf(const Observation& observation) const {
  return observation.factors->bearing.error(observation.frame->pose.pose(), position.vector<3>());
}

/// A corner on an outline may have been given the distance of what lies behind it. Its bearing is still good.
void LandmarkMap::Landmark::dropWrongDistances(double max_error) {
  for (Observation& o : observations) {
    if (o.has_distance)
      o.has_distance = o.factors->distance.error(o.frame->pose.pose(), position.vector<3>()) < max_error;
  }
}

LandmarkMap::LandmarkMap(const WindowRig& rig, const WindowOptions& options)
    : rig_(rig), options_(options), sigma_px_(options.sigma_px), loss_(kMap.loss_sigmas) {}

void LandmarkMap::observe(Frame& frame, const FrameTracks& tracks) {
  newest_ = &frame;
  frame.sigma_px = sigma_px_;
  newest_cameras_.reset();
  for (const Track& track : tracks.tracks) {
    Landmark& landmark = landmarkOf(track.id);
    for (const Sighting& seen : track.sightings) {
      const bool has_distance = seen.distance_m && rig_.cameras[seen.camera].inverse_distance_sigma > 0;
      Observation observation{&frame, spare_factors_.take(), has_distance};
      observation.factors->seen = seen;
      if (assign(*observation.factors, landmark, frame)) landmark.observations.push_back(std::move(observation));
      newest_cameras_.set(seen.camera);
    }
  }
}

void LandmarkMap::update(const Frame& frame) {
  for (const auto& landmark : landmarks_) {
    for (const Observation& observation : landmark->observations) {
      if (observation.frame == &frame) assign(*observation.factors, *landmark, frame);
    }
  }
}

/// False, with the factors as they were, if the lens cannot see that direction.
bool LandmarkMap::assign(Factors& factors, const Landmark& landmark, const Frame& frame) const {
  const Sighting& seen = factors.seen;
  const std::optional<RigSighting> sighting = rig_.sightingOf(seen, frame.sigma_px, frame.surrounding_motion);
  if (!sighting) return false;
  factors.bearing.assign(landmark.anchor, *sighting);
  if (seen.distance_m) {
    factors.distance.assign(factors.bearing, *seen.distance_m, rig_.cameras[seen.camera].inverse_distance_sigma);
  }
  return true;
}

LandmarkMap::Landmark& LandmarkMap::landmarkOf(TrackId id) {
  const auto next =
      std::partition_point(landmarks_.begin(), landmarks_.end(), [id](const auto& l) { return l->id < id; });
  if (next != landmarks_.end() && (*next)->id == id) return **next;
  Landmark& landmark = **landmarks_.insert(next, spare_landmarks_.take());
  landmark.observations.clear();
  landmark.observations.reserve(2 * (options_.keyframes + options_.recent_frames + 1));
  landmark = {.id = id, .observations = std::move(landmark.observations)};
  return landmark;
}

std::span<const KnownSighting> LandmarkMap::knownSightings() {
  known_.clear();
  for (const auto& landmark : landmarks_) {
    if (!landmark->placed) continue;
    for (const Observation& observation : landmark->observations) {
      if (observation.frame == newest_)
        known_.push_back({&observation.factors->bearing, landmark->position.vector<3>()});
    }
  }
  return known_;
}

void LandmarkMap::triangulate() {
  for (const auto& landmark : landmarks_) {
    if (!landmark->placed && !landmark->observations.empty()) place(*landmark);
  }
}

/// Along the newest ray, at the distance that was measured there, or else at that which best fits the other rays.
void LandmarkMap::place(Landmark& landmark) const {
  const auto ray_of = [](const Observation& observation) {
    const Pose T_odom_rig = observation.frame->pose.pose();
    const RigSighting& sighting = observation.factors->bearing.sighting();
    return std::pair<Vector3, Vector3>(T_odom_rig * sighting.camera_position, T_odom_rig.rotation * sighting.bearing);
  };
  const auto [origin, direction] = ray_of(landmark.observations.back());
  double numerator = 0;
  double denominator = 0;
  double baseline_m = 0;
  bool stereo = false;
  for (std::size_t i = 0; i + 1 < landmark.observations.size(); ++i) {
    const auto [other_origin, other_direction] = ray_of(landmark.observations[i]);
    const Vector3 slope = other_direction.cross(origin - other_origin);
    numerator -= slope.dot(other_direction.cross(direction));
    denominator += slope.squaredNorm();
    baseline_m = std::max(baseline_m, slope.norm());
    stereo |= landmark.observations[i].frame == landmark.observations[i + 1].frame;
  }
  const Observation& newest = landmark.observations.back();
  const double inverse_distance =
      newest.has_distance ? 1 / *newest.factors->seen.distance_m : std::max(numerator / denominator, 0.0);
  const bool parallax_suffices =
      baseline_m > kMap.min_baseline_m / 5 && inverse_distance * baseline_m > kMap.min_parallax_rad;
  const bool is_triangulated = denominator > 0 && (stereo || baseline_m >= kMap.min_baseline_m || parallax_suffices);
  if (!newest.has_distance && !is_triangulated) return;

  landmark.anchor = LandmarkAnchor::along(origin, direction);
  landmark.position.vector<3>() = Vector3(0, 0, inverse_distance);
  const double max_error = kMap.placing_gate * options_.outlier_px / options_.sigma_px;
  landmark.placed = std::all_of(landmark.observations.begin(), landmark.observations.end(),
                                [&](const Observation& o) { return landmark.errorOf(o) < max_error; });
}

void LandmarkMap::gateNewest(double max_error) {
  for (const auto& entry : landmarks_) {
    Landmark& landmark = *entry;
    if (!landmark.placed) continue;
    const auto removed = std::erase_if(landmark.observations, [&](const Observation& observation) {
      return observation.frame == newest_ && landmark.errorOf(observation) > max_error;
    });
    if (removed > 0) ++landmark.outliers;
  }
}

void LandmarkMap::adaptToErrors() {
  if (!rig_.set.measuresDistance()) return;
  errors_.clear();
  for (const auto& landmark : landmarks_) {
    if (!landmark->tiesFrames()) continue;
    for (const Observation& observation : landmark->observations) {
      if (observation.frame == newest_) errors_.push_back(landmark->errorOf(observation));
    }
  }
  if (errors_.size() < kMap.min_median_errors) {
    forgetErrors();
    return;
  }
  const double median_px = medianInPlace(errors_) * newest_->sigma_px;
  const double median = median_px / options_.sigma_px;
  gate_share_ = std::clamp(kMap.gate_medians * median_px / options_.outlier_px, kMap.least_gate_share, 1.0);
  loss_.emplace(std::clamp(kMap.loss_medians * median, kMap.least_loss_share * kMap.loss_sigmas, kMap.loss_sigmas));
  const double sigma_share = std::clamp(1.0, median, kMap.sigma_medians * median);
  sigma_px_ = options_.sigma_px * std::clamp(sigma_share, kMap.least_sigma_share, kMap.most_sigma_share);
  if (sigma_px_ > std::max(newest_->sigma_px, options_.sigma_px)) {
    newest_->sigma_px = sigma_px_;
    update(*newest_);
  }
}

void LandmarkMap::forgetErrors() {
  sigma_px_ = std::max(sigma_px_, options_.sigma_px);
  gate_share_ = 1;
  loss_.emplace(kMap.loss_sigmas);
}

int LandmarkMap::removeOutliers(double max_error) {
  max_error *= gate_share_;
  for (const auto& entry : landmarks_) {
    Landmark& landmark = *entry;
    if (!landmark.tiesFrames()) continue;
    landmark.dropWrongDistances(kMap.distance_gate);
    if (std::erase_if(landmark.observations, [&](const Observation& o) { return landmark.errorOf(o) > max_error; })) {
      ++landmark.outliers;
    } else if (isInNewest(landmark)) {
      landmark.outliers = 0;
    }
  }
  std::erase_if(landmarks_, [](const auto& landmark) {
    return landmark->outliers >= kMap.max_outliers || landmark->observations.empty() ||
           landmark->position.data()[2] < kMap.min_inverse_distance;
  });
  return static_cast<int>(std::count_if(landmarks_.begin(), landmarks_.end(), [this](const auto& landmark) {
    return landmark->tiesFrames() && isInNewest(*landmark);
  }));
}

void LandmarkMap::addTo(Problem& problem) {
  for (const auto& entry : landmarks_) {
    Landmark& landmark = *entry;
    if (!landmark.tiesFrames()) continue;
    for (const Observation& observation : landmark.observations) add(landmark, observation, problem);
  }
}

void LandmarkMap::add(Landmark& landmark, const Observation& observation, Problem& problem) const {
  const std::array variables{&observation.frame->pose, &landmark.position};
  problem.add(observation.factors->bearing, variables, &*loss_);
  if (observation.has_distance) problem.add(observation.factors->distance, variables, &distance_loss_);
}

void LandmarkMap::addCalibratingTo(Problem& problem, std::span<Variable> changes) {
  std::size_t used = 0;
  for (const auto& landmark : landmarks_) {
    if (!landmark->placed || landmark->observations.size() < 2) continue;
    for (const auto& [frame, factors, has_distance, spent] : landmark->observations) {
      if (used == calibrating_factors_.size()) calibrating_factors_.emplace_back();
      CalibratingFactor& factor = calibrating_factors_[used++];
      factor.assign(factors->bearing, factors->seen, rig_, frame->surrounding_motion, frame->sigma_px);
      problem.add(factor, {&frame->pose, &changes[factors->seen.camera], &landmark->position}, &evidence_loss_);
      if (has_distance) problem.add(factors->distance, {&frame->pose, &landmark->position}, &distance_loss_);
    }
  }
}

void LandmarkMap::spendOn(const Frame& leaving, bool is_oldest, int newest_keyframe, Problem& problem) {
  for (const auto& entry : landmarks_) {
    Landmark& landmark = *entry;
    const bool ended = hasEnded(landmark);
    if (!landmark.tiesFrames() || !(ended || (is_oldest && landmark.isSeenFrom(leaving)))) continue;
    // A track that goes on keeps its sightings from the newest keyframe, which hold the frames after that.
    const auto spendable = [&](const Observation& o) {
      return o.frame->isKeyframe() && (ended || o.frame->keyframe_number < newest_keyframe);
    };
    const auto first = std::find_if(landmark.observations.begin(), landmark.observations.end(), spendable);
    const auto from_another_frame = [&](const Observation& o) { return spendable(o) && o.frame != first->frame; };
    if (std::none_of(first, landmark.observations.end(), from_another_frame)) continue;
    for (Observation& observation : landmark.observations) {
      if (!spendable(observation)) continue;
      add(landmark, observation, problem);
      observation.spent = true;
    }
  }
}

void LandmarkMap::forget(const Frame& frame) {
  for (const auto& landmark : landmarks_) {
    std::erase_if(landmark->observations, [&](const Observation& o) { return o.spent || o.frame == &frame; });
  }
  std::erase_if(landmarks_, [](const auto& landmark) { return landmark->observations.empty(); });
}

double LandmarkMap::overlapWithNewest(const Frame& frame) const {
  int in_newest = 0;
  int in_both = 0;
  for (const auto& entry : landmarks_) {
    const Landmark& landmark = *entry;
    if (!isInNewest(landmark)) continue;
    ++in_newest;
    if (landmark.isSeenFrom(frame)) ++in_both;
  }
  return in_both / std::max(1.0 * in_newest, 1.0);
}

/// A slower camera's tracks may go on, though the newest frame has no image of it.
bool LandmarkMap::hasEnded(const Landmark& landmark) const {
  return !landmark.observations.empty() && !isInNewest(landmark) &&
         newest_cameras_[landmark.observations.back().factors->seen.camera];
}

bool LandmarkMap::isInNewest(const Landmark& landmark) const {
  return !landmark.observations.empty() && landmark.observations.back().frame == newest_;
}

}  // namespace reckon
