#include "estimator/tracking/fixed_features.h"

#include <algorithm>
#include <cmath>
#include <limits>

#include <Eigen/LU>

#include "estimator/geometry/sampler.h"
#include "estimator/tracking/epipolar_filter.h"
#include "estimator/tracking/scene_motion.h"
#include "estimator/tracking/tuning.h"

namespace reckon {
namespace {

using Group = std::span<const FixedFeatureDetector::Followed>;
using Mobility = FeatureMobility::State;

/// In proportion to the solid angle that the group covers.
double spreadOf(Group group) {
  Matrix3 moments = Matrix3::Zero();
  for (const auto& feature : group) moments += feature.bearings.second * feature.bearings.second.transpose();
  return std::sqrt(std::max((moments / group.size()).determinant(), 0.0));
}

/// The inverse distance of the group's far end. Nothing if too few have one.
std::optional<double> farEndOf(Group group) {
  std::vector<double> values;
  for (const auto& feature : group) {
    if (feature.inverse_distance) values.push_back(*feature.inverse_distance);
  }
  if (values.size() < kFixedFeatures.min_features) return std::nullopt;
  const auto end = values.begin() + static_cast<std::ptrdiff_t>(kFixedFeatures.far_share * values.size());
  std::ranges::nth_element(values, end);
  return *end;
}

/// The motion T_now_reference on which most of the group's points of known distance agree.
std::optional<Pose> metricMotionOf(Group group, double radians_per_px) {
  std::vector<MovedPoint> points;
  for (const auto& feature : group) {
    if (feature.inverse_distance) points.push_back({feature.bearings, *feature.inverse_distance});
  }
  std::optional<Pose> motion = fitSceneMotion(points, Quaternion::Identity(), radians_per_px);
  if (!motion) return std::nullopt;
  const auto inliers = std::ranges::count_if(points, [&](const MovedPoint& point) {
    const Vector3 expected = transfer(*motion, point.bearings.first, point.inverse_distance).normalized();
    return (expected - point.bearings.second).norm() < kFixedFeatures.moved_px * radians_per_px;
  });
  if (inliers < kFixedFeatures.min_inlier_share * points.size()) motion.reset();
  return motion;
}

/// The group's essential matrix, if its motion has a rotation in it. Under a pure translation, whatever stays put may
/// be far away.
std::optional<Matrix3> turningMotionOf(Group group, double tolerance_rad) {
  std::vector<BearingPair> pairs;
  for (const auto& feature : group) pairs.push_back(feature.bearings);
  const auto inliers_of = [&](const Matrix3& essential) {
    return std::ranges::count_if(pairs, [&](const auto& p) { return epipolarError(essential, p) < tolerance_rad; });
  };
  std::ptrdiff_t translating = 0;
  for (Sampler sampler(pairs.size(), 2); sampler.needsMore(translating);) {
    const std::span<const std::size_t> drawn = sampler.draw();
    const auto normal = [&](int i) -> Vector3 { return pairs[drawn[i]].first.cross(pairs[drawn[i]].second); };
    translating = std::max(translating, inliers_of(so3::hat(normal(0).cross(normal(1)).normalized())));
  }
  if (translating >= kFixedFeatures.min_inlier_share * pairs.size()) return std::nullopt;
  std::optional<Matrix3> essential = fitEssential(pairs, tolerance_rad);
  if (essential &&
      inliers_of(*essential) < translating + kFixedFeatures.min_inlier_share * (pairs.size() - translating)) {
    essential.reset();
  }
  return essential;
}

}  // namespace

/// A bias reads as a steady turn, and gravity as a steady acceleration, so only changes count as motion.
void FixedFeatureDetector::addImu(const std::optional<ImuSample>& mean, double duration_s) {
  if (!mean || !usual_reading_) {
    usual_reading_ = mean;
    imu_steady_s_ = 0;
    return;
  }
  const double leak = std::exp(-duration_s / kFixedFeatures.imu_memory_s);
  const Vector3 turning = mean->gyro - usual_reading_->gyro;
  const Vector3 acceleration = mean->accel - usual_reading_->accel;
  turn_ = leak * turn_ + duration_s * turning;
  velocity_change_ = leak * velocity_change_ + duration_s * acceleration;
  usual_reading_->gyro += (1 - leak) * turning;
  usual_reading_->accel += (1 - leak) * acceleration;
  const bool steady = turn_.norm() < kFixedFeatures.imu_turn_rad && velocity_change_.norm() < kFixedFeatures.imu_speed;
  imu_steady_s_ = steady ? imu_steady_s_ + duration_s : 0;
}

void FixedFeatureDetector::update(TimeNs t_ns, double duration_s, std::span<const Followed> features) {
  for (const auto& [mobility, bearings, inverse_distance] : features) {
    if (shiftPx(mobility->home, bearings.second) > kFixedFeatures.moved_px) {
      mobility->state = Mobility::kMoved;
    }
    if (needs_reference_) mobility->reference = {bearings.first, inverse_distance};
  }
  compareWithReference(features);
  if (stayers_.size() >= kFixedFeatures.min_features && movers_.size() >= kFixedFeatures.min_movers &&
      moversAreTheScene()) {
    markFixed(t_ns);
  }
  markSuspects(features);
  confirm(t_ns, features);
  watchForOverlay(duration_s, features);
}

bool FixedFeatureDetector::hasOverlay() const { return overlay_s_ >= kFixedFeatures.overlay_s; }

/// The reference frame stays while there are stayers to judge, so that a slow motion adds up, but not once the scene
/// is mostly in features that are newer.
void FixedFeatureDetector::compareWithReference(std::span<const Followed> features) {
  movers_.clear();
  stayers_.clear();
  std::size_t newer = 0;
  for (const Followed& feature : features) {
    const auto& reference = feature.mobility->reference;
    if (!reference) {
      ++newer;
      continue;
    }
    const Followed since{feature.mobility, {reference->bearing, feature.bearings.second}, reference->inverse_distance};
    const double shift_px = shiftPx(reference->bearing, feature.bearings.second);
    if (shift_px > kFixedFeatures.moved_px) movers_.push_back(since);
    if (shift_px < kFixedFeatures.stayed_px && feature.mobility->state != Mobility::kFixed) stayers_.push_back(since);
  }
  needs_reference_ =
      stayers_.size() < kFixedFeatures.min_features || newer > std::max(movers_.size(), kFixedFeatures.min_movers);
}

bool FixedFeatureDetector::moversAreTheScene() const {
  if (imu_steady_s_ > kFixedFeatures.imu_rest_s) return false;
  const auto travelled = std::ranges::count_if(stayers_, [this](const Followed& feature) {
    return shiftPx(feature.mobility->home, feature.bearings.second) > kFixedFeatures.travelled_px;
  });
  if (travelled > kFixedFeatures.max_travelled_share * stayers_.size()) return false;
  if (spreadOf(movers_) < kFixedFeatures.min_spread_ratio * spreadOf(stayers_)) return false;
  const std::optional<double> movers_end = farEndOf(movers_);
  const std::optional<double> stayers_end = farEndOf(stayers_);
  return !movers_end || !stayers_end || *stayers_end * kFixedFeatures.behind_ratio > *movers_end;
}

void FixedFeatureDetector::markFixed(TimeNs t_ns) {
  const double tolerance_rad = kFixedFeatures.stayed_px * radians_per_px_;
  const std::optional<Pose> motion = metricMotionOf(movers_, radians_per_px_);
  const std::optional<Matrix3> essential = turningMotionOf(movers_, tolerance_rad);
  std::erase_if(stayers_, [&](const Followed& feature) {
    if (!motion || !feature.inverse_distance) {
      return !essential || epipolarError(*essential, feature.bearings) < tolerance_rad;
    }
    const Vector3 expected = transfer(*motion, feature.bearings.first, *feature.inverse_distance).normalized();
    return shiftPx(expected, feature.bearings.second) < kFixedFeatures.moved_px;
  });
  if (stayers_.size() < kFixedFeatures.min_features) return;
  for (const auto& [mobility, bearings, inverse_distance] : stayers_) {
    *mobility = {Mobility::kFixed, bearings.first, t_ns, mobility->reference};
  }
}

void FixedFeatureDetector::markSuspects(std::span<const Followed> features) {
  fixed_.clear();
  for (const Followed& feature : features) {
    if (feature.mobility->state == Mobility::kFixed) fixed_.push_back(feature.bearings.second);
  }
  const double reach_px = kFixedFeatures.suspect_spacings * spacing_px_;
  for (const Followed& feature : features) {
    Mobility& state = feature.mobility->state;
    if (state != Mobility::kUnmoved && state != Mobility::kSuspect) continue;
    const auto is_near = [&](const Vector3& other) { return shiftPx(other, feature.bearings.second) < reach_px; };
    const bool stays = shiftPx(feature.mobility->home, feature.bearings.second) < kFixedFeatures.stayed_px;
    state = stays && std::ranges::any_of(fixed_, is_near) ? Mobility::kSuspect : Mobility::kUnmoved;
  }
}

void FixedFeatureDetector::confirm(TimeNs t_ns, std::span<const Followed> features) {
  const std::size_t lasting = std::ranges::count_if(features, [&](const Followed& feature) {
    const FeatureMobility& mobility = *feature.mobility;
    return mobility.state == Mobility::kFixed && t_ns - mobility.fixed_ns >= kFixedFeatures.lasting_ns &&
           shiftPx(mobility.home, feature.bearings.second) < kFixedFeatures.stayed_px &&
           feature.inverse_distance.value_or(1) * kFixedFeatures.max_body_distance_m > 1;
  });
  const std::size_t count = hasOverlay() ? fixed_.size() : lasting;
  confirmed_ = count >= kFixedFeatures.min_features ? static_cast<int>(count) : 0;
}

/// On an opaque part, a fixed feature's nearest neighbour is another; in an overlay it is often of the scene.
void FixedFeatureDetector::watchForOverlay(double duration_s, std::span<const Followed> features) {
  int shifted_majority = 0;
  for (const auto& [mobility, bearings, inverse_distance] : features) {
    if (mobility->isLeftOut()) continue;
    shifted_majority += shiftPx(bearings.first, bearings.second) > kFixedFeatures.stayed_px ? 1 : -1;
  }
  scene_moves_ = shifted_majority > 0;
  if (hasOverlay() || !scene_moves_) return;

  const std::size_t among_scene = std::ranges::count_if(fixed_, [&](const Vector3& bearing) {
    const auto distance = [&](const Followed& other) {
      const double squared = (other.bearings.second - bearing).squaredNorm();
      return squared > 0 ? squared : std::numeric_limits<double>::infinity();
    };
    return std::ranges::min_element(features, {}, distance)->mobility->state == Mobility::kMoved;
  });
  const bool is_seen =
      fixed_.size() >= kFixedFeatures.min_features && among_scene > kFixedFeatures.overlay_share * fixed_.size();
  overlay_s_ = std::max(overlay_s_ + (is_seen ? duration_s : -duration_s), 0.0);
}

}  // namespace reckon
