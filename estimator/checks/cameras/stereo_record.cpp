#include "estimator/checks/cameras/stereo_record.h"

#include <algorithm>

#include <opencv2/core.hpp>

#include "estimator/checks/cameras/camera_record.h"

namespace reckon::checks {
namespace {

constexpr std::size_t kMostStereoPairs = 24;
constexpr TimeNs kSameInstantNs = 12 * kMillisecondNs;
constexpr std::size_t kLeastMatchesAPair = 20;

const CameraModel& modelOf(const Sensor& camera) { return std::get<CameraSpec>(camera.spec).model; }

std::vector<BearingPair> bearingsOf(std::span<const std::array<Vector2, kCamerasInAPair>> matches,
                                    const StereoPair& cameras) {
  std::vector<BearingPair> pairs;
  for (const auto& [first_px, second_px] : matches) {
    const std::optional<Vector3> first = modelOf(cameras[0]).unproject(first_px);
    const std::optional<Vector3> second = modelOf(cameras[1]).unproject(second_px);
    if (first && second) pairs.push_back({*first, *second});
  }
  return pairs;
}

}  // namespace

Verdict StereoFit::verdict() const {
  constexpr double kWarningPx = 0.7;
  constexpr double kFaultPx = 1.3;
  constexpr double kMostBehind = 0.3;
  return behind_share > kMostBehind ? Verdict::kFault : verdictOn(epipolar_px, kWarningPx, kFaultPx);
}

bool StereoRecord::claimTurn(TimeNs t_ns) {
  if (pairs_ == kMostStereoPairs || (matched_ns_ && t_ns - *matched_ns_ < kSecondNs)) return false;
  matched_ns_ = t_ns;
  ++pairs_;
  return true;
}

void StereoRecord::add(const std::array<const Sensor*, kCamerasInAPair>& cameras, int index, const Image& image) {
  newest_[index] = image;
  const Image& other = newest_[1 - index];
  if (other.pixels.empty() || std::abs(image.t_ns - other.t_ns) > kSameInstantNs || !claimTurn(image.t_ns)) return;
  if (image.pixels.size() == other.pixels.size()) {
    if (cv::norm(image.pixels, other.pixels, cv::NORM_INF) == 0) ++same_pairs_;
    if (matchFreely(*cameras[0])) return;
  }
  keepMatches(Tracker(rigOf({*cameras[0], *cameras[1]}), options_)
                  .track({0, {{0, newest_[0].pixels}, {0, newest_[1].pixels}}}));
}

void StereoRecord::add(const FrameTracks& frame, int first, int second) {
  if (claimTurn(frame.t_ns)) keepMatches(frame, first, second);
}

/// As if one camera had moved from the first's place to the second's.
bool StereoRecord::matchFreely(const Sensor& camera) {
  Tracker tracker(rigOf({camera}), options_);
  FrameTracks both = tracker.track({0, {{0, newest_[0].pixels}}});
  for (const Track& moved : tracker.track({kSameInstantNs, {{kSameInstantNs, newest_[1].pixels}}}).tracks) {
    const auto track = std::ranges::find(both.tracks, moved.id, &Track::id);
    if (track != both.tracks.end()) track->sightings.push_back({1, moved.in(0)->pixel, moved.in(0)->bearing});
  }
  const std::size_t before = matches_.size();
  keepMatches(both);
  return matches_.size() > before;
}

void StereoRecord::keepMatches(const FrameTracks& frame, int first, int second) {
  const std::size_t before = matches_.size();
  for (const Track& track : frame.tracks) {
    const Sighting* in_first = track.in(first);
    const Sighting* in_second = track.in(second);
    if (in_first != nullptr && in_second != nullptr) matches_.push_back({in_first->pixel, in_second->pixel});
  }
  if (matches_.size() < before + kLeastMatchesAPair) matches_.resize(before);
}

bool StereoRecord::hasMatches() const { return !matches_.empty(); }

StereoFit StereoRecord::fit(const StereoPair& cameras) const {
  constexpr double kBehindPx = 1.5;
  constexpr double kNoFitPx = 1000;
  const Pose T_second_first = cameras[1].T_body_sensor.inverse() * cameras[0].T_body_sensor;
  const double pixel_rad = modelOf(cameras[1]).radiansPerPixel();
  const double baseline_m = T_second_first.translation.norm();
  const Matrix3 essential = essentialMatrix(T_second_first);
  const std::vector<BearingPair> pairs = bearingsOf(matches_, cameras);
  if (pairs.empty() || baseline_m == 0) return {kNoFitPx, 1};
  std::vector<double> errors_px;
  double behind = 0;
  for (const BearingPair& pair : pairs) {
    errors_px.push_back(epipolarError(essential, pair) / pixel_rad);
    if (inverseDistance(T_second_first, pair) * baseline_m < -kBehindPx * pixel_rad) ++behind;
  }
  return {median(std::move(errors_px)), behind / static_cast<double>(pairs.size())};
}

Pose StereoRecord::bestSecondPose(const StereoPair& cameras) const {
  constexpr int kIterations = 15;
  const std::vector<BearingPair> pairs = bearingsOf(matches_, cameras);
  Pose T_first_second = cameras[0].T_body_sensor.inverse() * cameras[1].T_body_sensor;
  const Vector3 baseline = T_first_second.translation.normalized();
  const double noise_rad = modelOf(cameras[1]).radiansPerPixel() / 2;
  double loss_rad = 1;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    Matrix3 hessian = 1e-9 * Matrix3::Identity();
    Vector3 gradient = Vector3::Zero();
    for (const BearingPair& pair : pairs) {
      const Vector3 normal = baseline.cross(pair.first), turned = T_first_second.rotation * pair.second;
      const double residual = normal.dot(turned);
      const Vector3 jacobian = turned.cross(normal);
      const double weight = 1 / (1 + square(residual / loss_rad));
      hessian += weight * jacobian * jacobian.transpose();
      gradient += weight * residual * jacobian;
    }
    T_first_second.rotation = so3::exp(-hessian.inverse() * gradient) * T_first_second.rotation;
    loss_rad = std::max(loss_rad / 2, noise_rad);
  }
  return cameras[0].T_body_sensor * T_first_second;
}

}  // namespace reckon::checks
