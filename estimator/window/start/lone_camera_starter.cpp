#include <algorithm>
#include <deque>
#include <map>

#include <fmt/core.h>

#include "estimator/core/median.h"
#include "estimator/window/start/starter.h"
#include "estimator/window/start/two_view_motions.h"
#include "estimator/window/track_pairs.h"

namespace reckon {
namespace {

class LoneCameraStarter final : public Starter {
 public:
  explicit LoneCameraStarter(const WindowContext& context) : context_(context), rig_(context.rig) {}

  std::optional<Start> add(const FrameTracks& tracks, const Pose& T_odom_rig) override {
    if (!frames_.empty() && tracks.t_ns - frames_.back().t_ns < kLone.step_ns) return std::nullopt;
    frames_.push_back(tracks);
    // The first frame stays while it shares enough, however slow the motion; those after it make room.
    if (frames_.size() > kLone.max_frames) frames_.erase(frames_.begin() + 1);
    std::vector<BearingPair> pairs;
    while (frames_.size() > 1 && (pairs = sharedBearings(frames_.front(), tracks, rig_)).size() < kLone.min_tracks) {
      frames_.pop_front();
    }
    if (pairs.size() < kLone.min_tracks) {
      return waitFor(fmt::format("lasting tracks: {}, needs {}", pairs.size(), kLone.min_tracks));
    }
    const double parallax_px = medianParallaxPx(pairs, bestPureRotation(pairs), rig_);
    if (parallax_px < kLone.min_parallax_px) {
      return waitFor(fmt::format("parallax: {:.1f} px, needs {:.0f} px; move the camera sideways", parallax_px,
                                 kLone.min_parallax_px));
    }
    if (frames_.size() < kLone.min_frames) {
      return waitFor(fmt::format("frames to start from: {}, needs {}", frames_.size(), kLone.min_frames));
    }
    return startOnBestMotion(pairs, T_odom_rig);
  }

 private:
  struct Candidate {
    Start start;
    Vector3 direction;  ///< Of the solved travel, in the newest frame.
  };

  std::optional<Start> startOnBestMotion(const std::vector<BearingPair>& pairs, const Pose& T_odom_rig) {
    const CameraModel& model = rig_.cameras.front().model;
    const Pose& T_rig_camera = rig_.cameras.front().T_rig_camera;
    std::vector<BearingPair> optical;
    optical.reserve(pairs.size());
    for (const BearingPair& pair : pairs) {
      optical.push_back(
          {T_rig_camera.rotation.conjugate() * pair.first, T_rig_camera.rotation.conjugate() * pair.second});
    }
    std::vector<Candidate> candidates;
    for (const Pose& motion : twoViewMotions(optical, model.radiansPerPixel())) {
      auto candidate = solve(T_rig_camera * motion * T_rig_camera.inverse(), pairs, T_odom_rig);
      if (candidate) candidates.push_back(std::move(*candidate));
    }
    const auto best = std::max_element(
        candidates.begin(), candidates.end(),
        [](const Candidate& a, const Candidate& b) { return a.start.estimate.fit < b.start.estimate.fit; });
    if (best == candidates.end()) return waitFor("tracks that agree on one motion");
    for (const Candidate& other : candidates) {
      if (so3::angleBetween(other.direction, best->direction) > kLone.distinct_angle_rad &&
          best->start.estimate.fit - other.start.estimate.fit < kLone.min_fit_margin) {
        return waitFor("a change of direction: two motions explain this flat scene equally well");
      }
    }
    return std::move(best->start);
  }

  std::optional<Candidate> solve(Pose T_newest_first, const std::vector<BearingPair>& pairs,
                                 const Pose& T_odom_rig) const {
    std::vector<double> inverse_distances;
    inverse_distances.reserve(pairs.size());
    for (const BearingPair& pair : pairs) inverse_distances.push_back(inverseDistance(T_newest_first, pair));
    T_newest_first.translation *= medianInPlace(inverse_distances) / kLone.inverse_distance;

    const Pose T_odom_first = T_odom_rig * T_newest_first;
    auto window = std::make_unique<SlidingWindow>(rig_, context_.options, makeSteadyMotion());
    const auto estimate = window->start(locateBetween(T_odom_first, T_odom_rig), kLone.unit_sigma);
    if (!estimate || estimate->support < std::ssize(pairs) / 2) return std::nullopt;
    return Candidate{{std::move(window), *estimate}, estimate->state.T_odom_imu.inverse() * T_odom_first.translation};
  }

  /// Places every frame by the landmarks that the first and the newest give.
  std::vector<StartingFrame> locateBetween(const Pose& T_odom_first, const Pose& T_odom_newest) const {
    const double sigma_px = context_.options.sigma_px;
    std::map<TrackId, Vector3> first_bearings;
    for (const Track& track : frames_.front().tracks) {
      if (const auto sighting = rig_.sightingOf(track.sightings.front(), sigma_px))
        first_bearings[track.id] = sighting->bearing;
    }
    std::map<TrackId, std::pair<LandmarkAnchor, double>> landmarks;
    for (const Track& track : frames_.back().tracks) {
      const auto first = first_bearings.find(track.id);
      const auto newest = rig_.sightingOf(track.sightings.front(), sigma_px);
      if (first == first_bearings.end() || !newest) continue;
      landmarks[track.id] = {LandmarkAnchor::along(T_odom_first.translation, T_odom_first.rotation * first->second),
                             inverseDistance(T_odom_newest.inverse() * T_odom_first, {first->second, newest->bearing})};
    }

    std::vector<StartingFrame> located{{frames_.front(), {T_odom_first}}};
    for (std::size_t i = 1; i + 1 < frames_.size(); ++i) {
      std::deque<ReprojectionFactor> factors;
      std::vector<KnownSighting> sightings;
      for (const Track& track : frames_[i].tracks) {
        const auto landmark = landmarks.find(track.id);
        const auto sighting = rig_.sightingOf(track.sightings.front(), sigma_px);
        if (landmark == landmarks.end() || !sighting) continue;
        sightings.push_back(
            {&factors.emplace_back(landmark->second.first, *sighting), {0, 0, landmark->second.second}});
      }
      const Pose pose = locateFrame(sightings, located.back().state.T_odom_imu, context_.options.outlier_px / sigma_px);
      located.push_back({frames_[i], {pose}});
    }
    located.push_back({frames_.back(), {T_odom_newest}});
    return located;
  }

  const WindowContext& context_;
  const WindowRig& rig_;
  std::deque<FrameTracks> frames_;
};

}  // namespace

std::unique_ptr<Starter> makeLoneCameraStarter(const WindowContext& context) {
  return std::make_unique<LoneCameraStarter>(context);
}

}  // namespace reckon
