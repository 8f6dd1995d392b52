#include "estimator/tracking/feature_sharing.h"

#include <algorithm>
#include <cmath>

namespace reckon {
namespace {

/// The turn of the second camera that brings most pairs on to their epipolar curves. A turn within the epipolar plane
/// hardly moves the curves, so there is none.
Quaternion fitEpipolarTurn(const Pose& T_second_first, std::span<const BearingPair> pairs, double radians_per_px) {
  const Vector3 baseline = T_second_first.translation.normalized();
  Vector3 view = Vector3::Zero();
  for (const BearingPair& pair : pairs) view += pair.second;
  Matrix<3, 2> axes;
  axes << baseline, (view - view.dot(baseline) * baseline).normalized();
  Quaternion turn = Quaternion::Identity();
  for (const double loss_px : kSharing.realignment_loss_px) {
    Matrix2 hessian = 1e-6 * Matrix2::Identity();
    Vector2 gradient = Vector2::Zero();
    for (const BearingPair& pair : pairs) {
      const Vector3 normal = turn * baseline.cross(T_second_first.rotation * pair.first).normalized();
      const double residual = normal.dot(pair.second);
      const Vector2 jacobian = axes.transpose() * normal.cross(pair.second);
      const double weight = 1 / (1 + square(residual / (loss_px * radians_per_px)));
      hessian += weight * jacobian * jacobian.transpose();
      gradient += weight * residual * jacobian;
    }
    turn = so3::exp(axes * (hessian.inverse() * -gradient)) * turn;
  }
  return turn;
}

}  // namespace

FeatureSharing::Counts FeatureSharing::match() {
  const Pyramid& first = from_.tracker.image();
  const Pyramid& second = to_.tracker.image();
  const TimeNs second_ns = to_.tracker.time();
  const Pose T_to_from = Pose{realignment_} * T_to_from_ * from_.tracker.motionTo(second_ns);
  const double unknown_turn_rad = kSharing.unknown_flow * std::abs(toSeconds(second_ns - from_.tracker.time()));
  const CameraModel& model = to_.tracker.spec().model;
  StereoMatcher matcher(from_.tracker.spec().model, model, T_to_from,
                        tolerance_px_ + unknown_turn_rad / model.radiansPerPixel());

  std::vector<Feature>& features = from_.tracker.features();
  const bool none_matched = std::ranges::none_of(features, [&](Feature& f) { return f.sharedWith(to()) != nullptr; });
  Counts counts;
  for (Feature& feature : features) {
    const StereoMatcher::Query query{*feature.patch, feature.warp, feature.bearing};
    const Feature::Shared* before = feature.sharedWith(to());
    std::optional<StereoMatcher::Match> match;
    if (before != nullptr) match = matcher.follow(first, second, query, before->match);
    if (!match && (none_matched || before != nullptr || feature.age % kMatch.retry_frames == 0)) {
      match = matcher.search(first, second, query);
    }
    if (before != nullptr) feature.inverse_distance.reset();
    std::erase_if(feature.shared, [&](const Feature::Shared& shared) { return shared.camera == to(); });
    counts.offered += match || matcher.isInView(feature.bearing);
    if (!match || to_.tracker.isMasked(match->warp.centre)) continue;
    feature.shared.push_back({to(), second_ns, *match});
    feature.inverse_distance = match->inverse_distance;
    ++counts.matched;
  }
  if (std::ssize(matcher.strays()) >= std::max(kSharing.min_strays, counts.matched)) {
    realign(T_to_from, matcher.strays());
  }
  return counts;
}

/// Patches that look alike, and most of which miss their epipolar curves by one turn, show a wrong calibration.
void FeatureSharing::realign(const Pose& T_to_from, std::span<const BearingPair> strays) {
  const double radians_per_px = to_.tracker.spec().model.radiansPerPixel();
  const Quaternion turn = fitEpipolarTurn(T_to_from, strays, radians_per_px);
  const Matrix3 essential = essentialMatrix(Pose{turn} * T_to_from);
  const auto explained = std::ranges::count_if(strays, [&](const BearingPair& pair) {
    return epipolarError(essential, pair) < kSharing.realignment_loss_px.back() * radians_per_px;
  });
  if (explained > kSharing.min_explained_share * strays.size()) realignment_ = turn * realignment_;
}

void FeatureSharing::handOverThoseNearerItsAxis() {
  std::vector<Feature>& features = from_.tracker.features();
  for (Feature& feature : features) {
    const Feature::Shared* shared = feature.sharedWith(to());
    if (shared == nullptr || shared->t_ns != to_.tracker.time()) continue;
    const double gain_rad = so3::angleBetween(feature.bearing, Vector3::UnitZ()) -
                            so3::angleBetween(shared->match.bearing, Vector3::UnitZ());
    if (gain_rad > kSharing.handover_rad) handOver(std::move(feature));
  }
  std::erase_if(features, [](const Feature& feature) { return !feature.patch; });
}

void FeatureSharing::handOverAll() {
  for (Feature& feature : from_.tracker.features()) {
    const Feature::Shared* shared = feature.sharedWith(to());
    if (shared != nullptr && shared->t_ns == to_.tracker.previousTime()) handOver(std::move(feature));
  }
  from_.tracker.features().clear();
}

/// The two cameras change roles for a feature that they share.
void FeatureSharing::handOver(Feature feature) {
  const StereoMatcher::Match match = feature.sharedWith(to())->match;
  const double distance_ratio = transfer(T_to_from_, feature.bearing, match.inverse_distance).norm();
  feature.inverse_distance = match.inverse_distance / distance_ratio;
  feature.shared = {
      {from(), from_.tracker.time(), {feature.warp, feature.bearing, *feature.inverse_distance, match.skew.inverse()}}};
  feature.mobility.home = match.bearing + T_to_from_.rotation * (feature.mobility.home - feature.bearing);
  feature.mobility.reference.reset();
  feature.drift = T_to_from_.rotation * feature.drift;
  feature.warp = match.warp;
  feature.bearing = match.bearing;
  to_.tracker.adopt(std::move(feature));
}

}  // namespace reckon
