#include "estimator/tracking/tracker.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "estimator/core/pool.h"
#include "estimator/inertial/imu_history.h"
#include "estimator/tracking/corner_grid.h"
#include "estimator/tracking/epipolar_filter.h"
#include "estimator/tracking/fixed_features.h"
#include "estimator/tracking/fixed_pattern.h"
#include "estimator/tracking/patch_flow.h"
#include "estimator/tracking/scene_motion.h"
#include "estimator/tracking/stereo_matcher.h"

namespace reckon {
namespace {

bool isStretched(const Eigen::Matrix2f& shape) {
  const Eigen::Array2f stretch = shape.colwise().norm();
  return stretch.maxCoeff() > kFlow.renewal_stretch || stretch.minCoeff() < 1 / kFlow.renewal_stretch;
}

}  // namespace

/// Features are found and followed in one camera, the lead, and matched in the other. When the lead misses a frame that
/// the other has, they change roles.
class Tracker::Implementation {
 public:
  Implementation(const Rig& rig, const TrackerOptions& options) : options_(options) {
    const std::vector<SensorId> imus = rig.all<ImuSpec>();
    const Quaternion R_body_imu = imus.empty() ? Quaternion::Identity() : rig[imus[0]].T_body_sensor.rotation;
    for (const SensorId id : rig.all<CameraSpec>()) {
      if (cameras_.size() == kMaxCameras) break;
      const Pose& T_body_camera = rig[id].T_body_sensor;
      const auto& spec = rig.spec<CameraSpec>(id);
      const double cell_px = std::sqrt(1.0 * spec.model.width_px * spec.model.height_px / options.grid_cells);
      cameras_.push_back({spec, T_body_camera, R_body_imu.conjugate() * T_body_camera.rotation,
                          FixedFeatureDetector(spec.model.radiansPerPixel(), cell_px)});
    }
  }

  void addImu(const ImuSample& sample) { imu_.add(sample); }

  FrameTracks track(const FrameImages& frame) {
    if (frame.images[0].empty() && frame.images[1].empty()) return {frame.t_ns};
    for (std::size_t i = 0; i < cameras_.size(); ++i) {
      if (frame.images[i].empty()) continue;
      std::swap(cameras_[i].previous, cameras_[i].current);
      cameras_[i].current.build(withoutOverlay(frame.images[i], cameras_[i].pattern));
    }
    if (frame.images[lead_].empty()) changeLead();
    if (frame.t_ns - previous_ns_ > kFlow.max_gap_ns) features_.clear();

    if (!features_.empty()) followFeatures(frame.t_ns);
    replenish();
    is_paired_ = !frame.images[1 - lead_].empty();
    if (is_paired_) {
      matchStereo();
    } else {
      for (Feature& feature : features_) feature.stereo.reset();
    }
    previous_ns_ = frame.t_ns;
    imu_.forgetBefore(frame.t_ns);
    return tracksAt(frame.t_ns);
  }

  FeatureCounts counts() const {
    FeatureCounts counts{lead_, static_cast<int>(features_.size()), cameras_[lead_].fixed_features.confirmed()};
    if (is_paired_) counts.matched = std::ranges::count(features_, true, [](auto& f) { return f.stereo.has_value(); });
    return counts;
  }

 private:
  struct Feature {
    TrackId id;
    Pool<AnchorPatch>::Handle patch;
    PatchWarp warp;  ///< In the leading camera, as is the bearing.
    Vector3 bearing;
    FeatureMobility mobility;
    Vector3 drift = Vector3::Zero();  ///< The bearing's last change a second, beyond what the gyroscope explains.
    std::optional<StereoMatcher::Match> stereo;
    int age = 0;  ///< Frames.

    bool isFixed() const { return mobility.state == FeatureMobility::State::kFixed; }
  };

  struct Camera {
    CameraSpec spec;
    Pose T_body_camera;
    Quaternion R_imu_camera;
    FixedFeatureDetector fixed_features;
    FixedPattern pattern;
    Pyramid previous, current;
  };

  /// The leading camera's move from the previous frame to this one.
  struct Step {
    Matrix3 R_now_before;
    double duration_s;
  };

  /// Where a feature is expected: its direction, of any length, and how much nearer it has come.
  struct Guess {
    Vector3 direction;
    float growth = 1;
  };

  cv::Mat withoutOverlay(const cv::Mat& image, FixedPattern& pattern) const {
    const FixedFeatureDetector& detector = cameras_[lead_].fixed_features;
    if (detector.suspectsOverlay() && detector.sceneMoves()) pattern.learn(image);
    const bool has_overlay =
        std::ranges::any_of(cameras_, [](const Camera& c) { return c.fixed_features.hasOverlay(); });
    return has_overlay ? pattern.subtractedFrom(image) : image;
  }

  void changeLead() {
    lead_ = 1 - lead_;
    std::erase_if(features_, [](const Feature& feature) { return !feature.stereo; });
    for (Feature& feature : features_) {
      feature.warp = feature.stereo->warp;
      feature.mobility.home += feature.stereo->bearing - feature.bearing;
      feature.mobility.reference.reset();
      feature.bearing = feature.stereo->bearing;
      feature.stereo->skew = feature.stereo->skew.inverse().eval();
    }
  }

  Step stepTo(TimeNs t_ns) const {
    Preintegration gyro({}, {});
    imu_.integrate(previous_ns_, t_ns, gyro);
    const Quaternion& R_imu_camera = cameras_[lead_].R_imu_camera;
    const Quaternion R_now_before = R_imu_camera.conjugate() * gyro.delta({}).rotation.conjugate() * R_imu_camera;
    return {R_now_before.toRotationMatrix(), toSeconds(t_ns - previous_ns_)};
  }

  /// Each feature is first sought where its last motion leads. One that is not there, or is new, is sought where the
  /// found ones lead: by the camera's motion if its distance is known, and else by its nearest neighbour's.
  void followFeatures(TimeNs t_ns) {
    const Step step = stepTo(t_ns);
    motions_.clear();
    found_.clear();
    points_.clear();
    for (Feature& feature : features_) {
      const Vector3 before = feature.bearing;
      const float growth =
          feature.stereo ? growthOf(feature, Pose{.translation = step.duration_s * scene_velocity_}) : 1;
      const Guess onward{step.R_now_before * before + step.duration_s * feature.drift, growth};
      found_.push_back(feature.isFixed() ? follow(feature, {Matrix3::Identity(), step.duration_s}, {before}, 0)
                                         : feature.age > 0 && follow(feature, step, onward, kFlow.near_level));
      motions_.push_back({before, feature.bearing});
      if (found_.back() && feature.stereo && !feature.mobility.isLeftOut()) {
        points_.push_back({motions_.back(), feature.stereo->inverse_distance});
      }
    }

    const double radians_per_px = cameras_[lead_].spec.model.radiansPerPixel();
    const std::optional<Pose> motion = fitSceneMotion(points_, Quaternion(step.R_now_before), radians_per_px);
    scene_velocity_ = motion ? Vector3(motion->translation / step.duration_s) : Vector3::Zero();
    for (std::size_t i = 0; i < features_.size(); ++i) {
      if (found_[i] || features_[i].isFixed()) continue;
      Feature& feature = features_[i];
      const Guess guess =
          motion && feature.stereo
              ? Guess{transfer(*motion, feature.bearing, feature.stereo->inverse_distance), growthOf(feature, *motion)}
              : Guess{step.R_now_before * feature.bearing + step.duration_s * driftNear(feature.bearing)};
      found_[i] = follow(feature, step, guess, kFlow.near_level) ||
                  follow(feature, step, guess, cameras_[lead_].current.coarsest());
      motions_[i].second = feature.bearing;
    }
    keep(features_, found_);
    keep(motions_, found_);
    findFixedFeatures(t_ns, step);
    removeOutliers(options_.epipolar_tolerance_px * radians_per_px);
  }

  void findFixedFeatures(TimeNs t_ns, const Step& step) {
    followed_.clear();
    for (std::size_t i = 0; i < features_.size(); ++i) {
      followed_.push_back({&features_[i].mobility, motions_[i]});
      if (features_[i].stereo) followed_.back().inverse_distance = features_[i].stereo->inverse_distance;
    }
    FixedFeatureDetector& detector = cameras_[lead_].fixed_features;
    detector.addImu(imu_.mean(previous_ns_, t_ns), step.duration_s);
    detector.update(t_ns, step.duration_s, followed_);
  }

  /// Features that are left out have no vote, since they agree on a standstill. They stay, so as to be recognised.
  void removeOutliers(double tolerance_rad) {
    found_.clear();
    for (const Feature& feature : features_) found_.push_back(!feature.mobility.isLeftOut());
    keep(motions_, found_);
    const std::vector<bool> agree = agreeOnOneMotion(motions_, tolerance_rad);
    for (std::size_t i = 0, voter = 0; i < found_.size(); ++i) found_[i] = !found_[i] || agree[voter++];
    keep(features_, found_);
  }

  static float growthOf(const Feature& feature, const Pose& T_now_before) {
    const double distance_ratio = transfer(T_now_before, feature.bearing, feature.stereo->inverse_distance).norm();
    return std::clamp(static_cast<float>(1 / distance_ratio), 1 / kFlow.renewal_stretch, kFlow.renewal_stretch);
  }

  Vector3 driftNear(const Vector3& bearing) const {
    Vector3 drift = Vector3::Zero();
    double nearest = std::numeric_limits<double>::max();
    for (std::size_t i = 0; i < motions_.size(); ++i) {
      const double distance = (motions_[i].first - bearing).squaredNorm();
      if (distance >= nearest || !found_[i] || features_[i].mobility.isLeftOut()) continue;
      nearest = distance;
      drift = features_[i].drift;
    }
    return drift;
  }

  /// Moves `feature` into the current image, or leaves it as it is and gives false.
  bool follow(Feature& feature, const Step& step, const Guess& expected, int level) const {
    const Camera& camera = cameras_[lead_];
    const auto predicted = camera.spec.model.project(expected.direction);
    if (!predicted || !camera.spec.model.contains(*predicted)) return false;

    const Pixel start = feature.warp.centre;
    const Pixel guess = predicted->cast<float>();
    const auto there = followPatch(camera.previous, start, camera.current, guess, level);
    if (!there) return false;
    // The way back gets only the same prediction; where that was close, the image itself suffices.
    const Pixel innovation = *there - guess;
    const int back_level = innovation.norm() < kFlow.near_px ? 0 : level;
    const auto back = followPatch(camera.current, *there, camera.previous, start + innovation, back_level);
    if (!back || (*back - start).norm() > options_.max_round_trip_px) return false;

    const Eigen::Matrix2f roll = step.R_now_before.topLeftCorner<2, 2>().cast<float>();
    const auto match = feature.patch->align(camera.current[0], {*there, expected.growth * roll * feature.warp.shape});
    if (!match || match->correlation < kFlow.min_correlation) return false;
    const Pixel& centre = match->warp.centre;
    const auto bearing = camera.spec.model.unproject(centre.cast<double>());
    const bool masked = !camera.spec.mask.empty() && camera.spec.mask.at<std::uint8_t>(centre.y(), centre.x()) == 0;
    if (!bearing || masked || (centre - *there).norm() > kFlow.max_refinement_px) return false;

    feature.warp = match->warp;
    feature.drift = (*bearing - step.R_now_before * feature.bearing) / step.duration_s;
    feature.bearing = *bearing;
    ++feature.age;
    if (match->correlation < kFlow.renewal_correlation || isStretched(match->warp.shape)) {
      feature.patch->take(camera.current[0], centre);
      feature.warp.shape.setIdentity();
    }
    return true;
  }

  /// Where features have crowded together the oldest stays, and empty cells get new ones.
  void replenish() {
    const Camera& camera = cameras_[lead_];
    grid_.reset(camera.current[0].size(), options_.grid_cells);
    has_room_.clear();
    for (const Feature& feature : features_) has_room_.push_back(grid_.claim(feature.warp.centre));
    keep(features_, has_room_);
    for (const Pixel& corner : grid_.detect(camera.current, camera.spec.mask, options_.min_gradient)) {
      if (const auto bearing = camera.spec.model.unproject(corner.cast<double>())) {
        features_.push_back({next_id_++, spare_patches_.take(), {corner}, *bearing, {.home = *bearing}});
        features_.back().patch->take(camera.current[0], corner);
      }
    }
  }

  void matchStereo() {
    const Camera& lead = cameras_[lead_];
    const Camera& other = cameras_[1 - lead_];
    const StereoMatcher matcher(lead.spec.model, other.spec.model, other.T_body_camera.inverse() * lead.T_body_camera,
                                options_.epipolar_tolerance_px);
    const bool none_matched =
        std::none_of(features_.begin(), features_.end(), [](const Feature& f) { return f.stereo; });
    for (Feature& feature : features_) {
      const StereoMatcher::Query query{*feature.patch, feature.warp, feature.bearing};
      const bool search_due = none_matched || feature.stereo || feature.age % kMatch.retry_frames == 0;
      if (feature.stereo) feature.stereo = matcher.follow(lead.current, other.current, query, *feature.stereo);
      if (!feature.stereo && search_due) feature.stereo = matcher.search(lead.current, other.current, query);
      if (feature.stereo && !other.spec.mask.empty()) {
        const Pixel& centre = feature.stereo->warp.centre;
        if (other.spec.mask.at<std::uint8_t>(centre.y(), centre.x()) == 0) feature.stereo.reset();
      }
    }
  }

  FrameTracks tracksAt(TimeNs t_ns) const {
    FrameTracks frame{t_ns};
    frame.tracks.reserve(features_.size());
    for (const Feature& feature : features_) {
      if (feature.mobility.isLeftOut()) continue;
      Track& track = frame.tracks.emplace_back(Track{feature.id});
      track.cameras[lead_] = {feature.warp.centre.cast<double>(), feature.bearing};
      if (feature.stereo) {
        track.cameras[1 - lead_] = {feature.stereo->warp.centre.cast<double>(), feature.stereo->bearing};
      }
    }
    return frame;
  }

  template <typename Item>
  static void keep(std::vector<Item>& items, const std::vector<bool>& wanted) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < items.size(); ++i) {
      if (wanted[i]) std::swap(items[kept++], items[i]);
    }
    items.resize(kept);
  }

  TrackerOptions options_;
  std::vector<Camera> cameras_;
  int lead_ = 0;
  bool is_paired_ = false;  ///< Whether the newest frame had both images.
  ImuHistory imu_;
  TimeNs previous_ns_ = 0;
  CornerGrid grid_;
  Pool<AnchorPatch> spare_patches_;
  std::vector<Feature> features_;  ///< Oldest first.
  TrackId next_id_ = 0;
  Vector3 scene_velocity_ = Vector3::Zero();  ///< In the leading camera, m/s.

  // Scratch space.
  std::vector<BearingPair> motions_;
  std::vector<bool> found_, has_room_;
  std::vector<MovedPoint> points_;
  std::vector<FixedFeatureDetector::Followed> followed_;
};

Tracker::Tracker(const Rig& rig, const TrackerOptions& options)
    : implementation_(std::make_unique<Implementation>(rig, options)) {}

Tracker::~Tracker() = default;

void Tracker::addImu(const ImuSample& sample) { implementation_->addImu(sample); }

FrameTracks Tracker::track(const FrameImages& frame) { return implementation_->track(frame); }

FeatureCounts Tracker::counts() const { return implementation_->counts(); }

}  // namespace reckon
