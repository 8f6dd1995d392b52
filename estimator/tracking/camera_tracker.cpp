#include "estimator/tracking/camera_tracker.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include "estimator/tracking/epipolar_filter.h"
#include "estimator/tracking/patch_flow.h"

namespace reckon {
namespace {

bool isStretched(const Eigen::Matrix2f& shape) {
  const Eigen::Array2f stretch = shape.colwise().norm();
  return stretch.maxCoeff() > kFlow.renewal_stretch || stretch.minCoeff() < 1 / kFlow.renewal_stretch;
}

float growthOf(const Feature& feature, const Pose& T_now_before) {
  if (!feature.inverse_distance) return 1;
  const double distance_ratio = transfer(T_now_before, feature.bearing, *feature.inverse_distance).norm();
  return std::clamp(static_cast<float>(1 / distance_ratio), 1 / kFlow.renewal_stretch, kFlow.renewal_stretch);
}

/// The mean about a pixel, in the image's unit. Nothing beside a hole or a step, where it may be that of either side.
std::optional<double> depthAt(const cv::Mat& depth, const Vector2& pixel) {
  const int reach = kDepth.reach_px;
  const cv::Rect block(static_cast<int>(std::lround(pixel.x())) - reach,
                       static_cast<int>(std::lround(pixel.y())) - reach, 2 * reach + 1, 2 * reach + 1);
  if ((block & cv::Rect(0, 0, depth.cols, depth.rows)) != block) return std::nullopt;
  int least = std::numeric_limits<int>::max();
  int most = 0;
  int sum = 0;
  for (int y = block.y; y < block.br().y; ++y) {
    for (const int value : std::span(depth.ptr<std::uint16_t>(y, block.x), block.width)) {
      least = std::min(least, value);
      most = std::max(most, value);
      sum += value;
    }
  }
  if (least == 0 || most > kDepth.max_ratio * least) return std::nullopt;
  return static_cast<double>(sum) / block.area();
}

template <typename Item>
void keep(std::vector<Item>& items, const std::vector<bool>& wanted) {
  std::size_t kept = 0;
  for (std::size_t i = 0; i < items.size(); ++i) {
    if (wanted[i]) std::swap(items[kept++], items[i]);
  }
  items.resize(kept);
}

}  // namespace

Feature::Shared* Feature::sharedWith(int camera) {
  const auto found = std::ranges::find(shared, camera, &Shared::camera);
  return found == shared.end() ? nullptr : &*found;
}

CameraTracker::CameraTracker(TrackerContext& context, const CameraSpec& spec, const Quaternion& R_imu_camera, int cells)
    : context_(context),
      spec_(spec),
      R_imu_camera_(R_imu_camera),
      fixed_features_(spec.model.radiansPerPixel(),
                      std::sqrt(1.0 * spec.model.width_px * spec.model.height_px / cells)) {}

void CameraTracker::see(TimeNs t_ns, const cv::Mat& pixels) {
  previous_ns_ = std::exchange(current_ns_, t_ns);
  std::swap(previous_, current_);
  current_.build(pixels);
}

/// Each feature is first sought where its last motion leads. One that is not there, or is new, is sought where the
/// found ones lead: by the camera's motion if its distance is known, and else by its nearest neighbour's. If
/// many are still missing, the image is taken as blurred, and they are sought again with wider tolerances.
void CameraTracker::follow() {
  if (current_ns_ - previous_ns_ > kFlow.max_gap_ns) features_.clear();
  if (features_.empty()) return;
  Step step{gyroTurn(previous_ns_, current_ns_).toRotationMatrix(), toSeconds(current_ns_ - previous_ns_)};
  followOnward(step);
  followTheRest(step);
  if (std::ranges::count(found_, true) < kFlow.sharp_found_share * found_.size()) {
    step.leniency = kFlow.blurred_leniency;
    followTheRest(step);
  }
  keep(features_, found_);
  keep(motions_, found_);
  findFixedFeatures(step);
  removeOutliers(step);
}

/// R_to_from of this camera; none without an IMU.
Quaternion CameraTracker::gyroTurn(TimeNs from_ns, TimeNs to_ns) const {
  if (to_ns < from_ns) return gyroTurn(to_ns, from_ns).conjugate();
  Preintegration gyro({}, {});
  context_.imu.integrate(from_ns, to_ns, gyro);
  return R_imu_camera_.conjugate() * gyro.delta({}).rotation.conjugate() * R_imu_camera_;
}

void CameraTracker::followOnward(const Step& step) {
  motions_.clear();
  found_.clear();
  points_.clear();
  for (Feature& feature : features_) {
    const Vector3 before = feature.bearing;
    const Guess onward{step.R_now_before * before + step.duration_s * feature.drift,
                       growthOf(feature, Pose{.translation = step.duration_s * scene_velocity_})};
    found_.push_back(feature.isFixed() ? follow(feature, {Matrix3::Identity(), step.duration_s}, {before}, 0)
                                       : feature.age > 0 && follow(feature, step, onward, kFlow.near_level));
    motions_.push_back({before, feature.bearing});
    if (found_.back() && feature.inverse_distance && !feature.mobility.isLeftOut()) {
      points_.push_back({motions_.back(), *feature.inverse_distance});
    }
  }
}

void CameraTracker::followTheRest(const Step& step) {
  const std::optional<Pose> motion =
      fitSceneMotion(points_, Quaternion(step.R_now_before), spec_.model.radiansPerPixel());
  scene_velocity_ = motion.value_or(Pose{}).translation / step.duration_s;
  scene_turning_ = so3::log(motion.value_or(Pose{}).rotation) / step.duration_s;
  for (std::size_t i = 0; i < features_.size(); ++i) {
    if (found_[i] || features_[i].isFixed()) continue;
    Feature& feature = features_[i];
    const Guess guess =
        motion && feature.inverse_distance
            ? Guess{transfer(*motion, feature.bearing, *feature.inverse_distance), growthOf(feature, *motion)}
            : Guess{step.R_now_before * feature.bearing + step.duration_s * driftNear(feature.bearing)};
    found_[i] = follow(feature, step, guess, kFlow.near_level) || follow(feature, step, guess, current_.coarsest());
    motions_[i].second = feature.bearing;
  }
}

/// Moves `feature` into the current image, or leaves it as it is and gives false.
bool CameraTracker::follow(Feature& feature, const Step& step, const Guess& expected, int level) const {
  const auto predicted = spec_.model.project(expected.direction);
  if (!predicted || !spec_.model.contains(*predicted)) return false;

  const Pixel start = feature.warp.centre;
  const Pixel guess = predicted->cast<float>();
  const auto there = followPatch(previous_, start, current_, guess, level);
  if (!there) return false;
  // The way back gets only the same prediction; where that was close, the image itself suffices.
  const Pixel innovation = *there - guess;
  const int back_level = innovation.norm() < kFlow.near_px ? 0 : level;
  const auto back = followPatch(current_, *there, previous_, start + innovation, back_level);
  if (!back || (*back - start).norm() > step.leniency * context_.options.max_round_trip_px) return false;

  const Eigen::Matrix2f roll = step.R_now_before.topLeftCorner<2, 2>().cast<float>();
  const auto match = feature.patch->align(current_[0], {*there, expected.growth * roll * feature.warp.shape});
  if (!match || match->correlation < kFlow.min_correlation) return false;
  const Pixel& centre = match->warp.centre;
  const auto bearing = spec_.model.unproject(centre.cast<double>());
  if (!bearing || isMasked(centre) || (centre - *there).norm() > step.leniency * kFlow.max_refinement_px) return false;

  feature.warp = match->warp;
  feature.drift = (*bearing - step.R_now_before * feature.bearing) / step.duration_s;
  feature.bearing = *bearing;
  ++feature.age;
  if (match->correlation < kFlow.renewal_correlation || isStretched(match->warp.shape)) {
    feature.patch->take(current_[0], centre);
    feature.warp.shape.setIdentity();
  }
  return true;
}

Vector3 CameraTracker::driftNear(const Vector3& bearing) const {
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

void CameraTracker::findFixedFeatures(const Step& step) {
  followed_.clear();
  for (std::size_t i = 0; i < features_.size(); ++i) {
    followed_.push_back({&features_[i].mobility, motions_[i], features_[i].inverse_distance});
  }
  fixed_features_.addImu(context_.imu.mean(previous_ns_, current_ns_), step.duration_s);
  fixed_features_.update(current_ns_, step.duration_s, followed_);
}

/// Features that are left out have no vote, since they agree on a standstill. They stay, so as to be recognised.
void CameraTracker::removeOutliers(const Step& step) {
  found_.clear();
  for (const Feature& feature : features_) found_.push_back(!feature.mobility.isLeftOut());
  keep(motions_, found_);
  const double tolerance_px = step.leniency * context_.options.epipolar_tolerance_px;
  const std::vector<bool> agree = agreeOnOneMotion(motions_, tolerance_px * spec_.model.radiansPerPixel());
  for (std::size_t i = 0, voter = 0; i < found_.size(); ++i) found_[i] = !found_[i] || agree[voter++];
  keep(features_, found_);
}

void CameraTracker::replenish(int cells) {
  grid_.reset(current_[0].size(), cells);
  found_.clear();
  for (const Feature& feature : features_) found_.push_back(grid_.claim(feature.warp.centre));
  keep(features_, found_);
  for (const Pixel& corner : grid_.detect(current_, spec_.mask, context_.options.min_gradient)) {
    if (const auto bearing = spec_.model.unproject(corner.cast<double>())) {
      features_.push_back({context_.next_id++, context_.spare_patches.take(), {corner}, *bearing, {.home = *bearing}});
      features_.back().patch->take(current_[0], corner);
    }
  }
}

/// The depth has an instant of its own, so each feature is looked up where it was then.
void CameraTracker::measureDistances(const Image& image) {
  for (Feature& feature : features_) feature.distance_m.reset();
  if (image.depth.empty() || !spec_.depth) return;
  const Pose T_then_now = motionTo(image.t_ns + image.depth_offset_ns);
  const Pose T_now_then = T_then_now.inverse();
  for (Feature& feature : features_) {
    const Vector3 ray = transfer(T_then_now, feature.bearing, feature.inverse_distance.value_or(0));
    const std::optional<Vector2> pixel = ray.z() > 0 ? spec_.model.project(ray) : std::nullopt;
    const std::optional<double> depth =
        pixel && spec_.model.contains(*pixel) ? depthAt(image.depth, *pixel) : std::nullopt;
    if (!depth) continue;
    feature.distance_m = (T_now_then * (*depth * spec_.depth->unit_m / ray.z() * ray)).norm();
    feature.inverse_distance = 1 / *feature.distance_m;
  }
}

void CameraTracker::adopt(Feature feature) {
  const auto next = std::ranges::upper_bound(features_, feature.id, {}, &Feature::id);
  features_.insert(next, std::move(feature));
}

Pose CameraTracker::motionTo(TimeNs t_ns) const {
  const double dt = toSeconds(t_ns - current_ns_);
  return {context_.imu.at(t_ns) ? gyroTurn(current_ns_, t_ns) : so3::exp(dt * scene_turning_), dt * scene_velocity_};
}

bool CameraTracker::isMasked(const Pixel& pixel) const {
  return !spec_.mask.empty() && spec_.mask.at<std::uint8_t>(pixel.y(), pixel.x()) == 0;
}

}  // namespace reckon
