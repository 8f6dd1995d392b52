#include "estimator/tracking/tracker.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "estimator/sensors/camera_set.h"
#include "estimator/tracking/camera_tracker.h"
#include "estimator/tracking/feature_sharing.h"
#include "estimator/tracking/fixed_pattern.h"

namespace reckon {

class Tracker::Implementation {
 public:
  Implementation(const Rig& rig, const TrackerOptions& options) : context_{options}, set_(rig) {
    const std::vector<SensorId> imus = rig.all<ImuSpec>();
    const Quaternion R_body_imu = imus.empty() ? Quaternion::Identity() : rig[imus[0]].T_body_sensor.rotation;
    for (int index = 0; index < set_.size(); ++index) precedence_.push_back(index);
    const int cells = cellsAmong(precedence_);
    for (const SensorId id : set_.ids()) {
      const Quaternion R_imu_camera = R_body_imu.conjugate() * rig[id].T_body_sensor.rotation;
      cameras_.push_back({CameraTracker(context_, rig.spec<CameraSpec>(id), R_imu_camera, cells)});
    }
    for (int from = 0; from < set_.size(); ++from) {
      for (int to = 0; to < set_.size(); ++to) {
        if (!set_.isPair(from, to)) continue;
        const Pose T_to_from = rig[set_.ids()[to]].T_body_sensor.inverse() * rig[set_.ids()[from]].T_body_sensor;
        sharings_.emplace_back(FeatureSharing::End{from, cameras_[from].tracker},
                               FeatureSharing::End{to, cameras_[to].tracker}, T_to_from, options.epipolar_tolerance_px);
      }
    }
  }

  void addImu(const ImuSample& sample) { context_.imu.add(sample); }

  FrameTracks track(const FrameImages& frame) {
    see(frame);
    const int cells = cellsAmong(recentCameras(frame.t_ns));
    for (const int index : precedence_) {
      if (cameras_[index].has_image) advance(index, frame.images[index], cells);
    }
    std::ranges::stable_partition(precedence_, [this](int index) { return cameras_[index].leads; });
    share();
    FrameTracks tracks = tracksAt(frame.t_ns);
    for (FeatureSharing& sharing : sharings_) {
      if (cameras_[sharing.from()].leads && cameras_[sharing.to()].leads) sharing.handOverThoseNearerItsAxis();
    }
    context_.imu.forgetBefore(frame.t_ns - 2 * kFlow.max_gap_ns);
    return tracks;
  }

  FeatureCounts counts(int index) const {
    const Camera& camera = cameras_[index];
    if (!camera.leads) return {.matching = camera.matching};
    return {static_cast<int>(camera.tracker.features().size()), camera.tracker.fixedFeatures().confirmed()};
  }

 private:
  struct Camera {
    CameraTracker tracker;
    FixedPattern pattern;
    // In the newest frame:
    bool has_image = false;
    bool leads = false;
    std::optional<FeatureCounts::Matching> matching;
  };

  void see(const FrameImages& frame) {
    const bool learns_overlay = std::ranges::any_of(cameras_, [](const Camera& camera) {
      const FixedFeatureDetector& detector = camera.tracker.fixedFeatures();
      return !camera.tracker.features().empty() && detector.suspectsOverlay() && detector.sceneMoves();
    });
    const bool has_overlay =
        std::ranges::any_of(cameras_, [](const Camera& camera) { return camera.tracker.fixedFeatures().hasOverlay(); });
    for (std::size_t index = 0; index < cameras_.size(); ++index) {
      Camera& camera = cameras_[index];
      camera.has_image = index < frame.images.size() && !frame.images[index].pixels.empty();
      camera.leads = false;
      camera.matching.reset();
      if (!camera.has_image) continue;
      const Image& image = frame.images[index];
      if (learns_overlay) camera.pattern.learn(image.pixels);
      camera.tracker.see(image.t_ns, has_overlay ? camera.pattern.subtractedFrom(image.pixels) : image.pixels);
    }
  }

  /// Those whose features can still be followed, in their order of precedence.
  std::vector<int> recentCameras(TimeNs t_ns) const {
    std::vector<int> recent = precedence_;
    std::erase_if(recent, [&](int index) {
      const CameraTracker& tracker = cameras_[index].tracker;
      return tracker.image().empty() || t_ns - tracker.time() > kFlow.max_gap_ns;
    });
    return recent;
  }

  /// Each leading camera's part of the feature budget. More views need fewer features each, but no view can do with
  /// very few, so the budget grows with the square root of their number.
  int cellsAmong(const std::vector<int>& cameras) const {
    std::vector<int> leads;
    for (const int index : cameras) {
      if (std::ranges::none_of(leads, [&](int lead) { return set_.covers(lead, index); })) leads.push_back(index);
    }
    return static_cast<int>(context_.options.grid_cells / std::sqrt(std::max<std::size_t>(leads.size(), 1)));
  }

  /// A camera that leads takes over from those that missed this frame and would have covered it.
  void advance(int index, const Image& image, int cells) {
    Camera& camera = cameras_[index];
    for (const int lead : precedence_) {
      if (!cameras_[lead].leads || !set_.covers(lead, index)) continue;
      camera.matching = {lead};
      camera.tracker.features().clear();
      return;
    }
    camera.leads = true;
    for (FeatureSharing& sharing : sharings_) {
      const bool stands_in = sharing.to() == index && !cameras_[sharing.from()].has_image;
      if (stands_in && set_.covers(sharing.from(), index)) sharing.handOverAll();
    }
    camera.tracker.follow();
    camera.tracker.replenish(cells);
    camera.tracker.measureDistances(image);
  }

  void share() {
    for (FeatureSharing& sharing : sharings_) {
      Camera& from = cameras_[sharing.from()];
      Camera& to = cameras_[sharing.to()];
      if (!from.leads || !to.has_image) continue;
      const FeatureSharing::Counts counts = sharing.match();
      if (to.matching && to.matching->lead == sharing.from()) {
        to.matching = {sharing.from(), counts.offered, counts.matched};
      }
    }
  }

  FrameTracks tracksAt(TimeNs t_ns) const {
    FrameTracks frame{t_ns};
    for (int index = 0; index < set_.size(); ++index) {
      if (!cameras_[index].leads) continue;
      for (const Feature& feature : cameras_[index].tracker.features()) {
        if (!feature.mobility.isLeftOut()) frame.tracks.push_back(trackOf(feature, index, t_ns));
      }
    }
    std::ranges::sort(frame.tracks, {}, &Track::id);
    return frame;
  }

  Track trackOf(const Feature& feature, int index, TimeNs frame_ns) const {
    Track track{feature.id};
    track.sightings.reserve(1 + feature.shared.size());
    track.sightings.push_back({index, feature.warp.centre.cast<double>(), feature.bearing,
                               cameras_[index].tracker.time() - frame_ns, feature.distance_m});
    for (const auto& [other, t_ns, match] : feature.shared) {
      if (!cameras_[other].has_image) continue;
      track.sightings.push_back({other, match.warp.centre.cast<double>(), match.bearing, t_ns - frame_ns});
    }
    std::ranges::sort(track.sightings, {}, &Sighting::camera);
    return track;
  }

  TrackerContext context_;
  CameraSet set_;
  std::deque<Camera> cameras_;
  std::vector<FeatureSharing> sharings_;  ///< One each way for each pair.
  std::vector<int> precedence_;           ///< The cameras in their order of claim to lead: those that did come first.
};

Tracker::Tracker(const Rig& rig, const TrackerOptions& options)
    : implementation_(std::make_unique<Implementation>(rig, options)) {}

Tracker::~Tracker() = default;

void Tracker::addImu(const ImuSample& sample) { implementation_->addImu(sample); }

FrameTracks Tracker::track(const FrameImages& frame) { return implementation_->track(frame); }

FeatureCounts Tracker::counts(int camera) const { return implementation_->counts(camera); }

}  // namespace reckon
