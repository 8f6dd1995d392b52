#include "estimator/checks/cameras/camera_record.h"

#include <fmt/core.h>

#include "estimator/window/start/two_view_motions.h"

namespace reckon::checks {
namespace {

constexpr double kTurningRate = 0.04;
constexpr double kLivelyRate = 0.12;
constexpr double kEnoughLivelyS = 16;
constexpr std::size_t kMostViews = 1200;
constexpr std::size_t kMostTracked = 6000;
constexpr TimeNs kTurningStepNs = 25 * kMillisecondNs;
constexpr TimeNs kRestingStepNs = 180 * kMillisecondNs;
constexpr std::size_t kLeastSharedToTurn = 10;

/// The images were scaled or cropped about their middle; or only `resolution` is wrong, if the principal point says so.
CameraModel fittedTo(const CameraModel& calibrated, cv::Size size) {
  constexpr double kSameShape = 0.02;
  CameraModel model = calibrated;
  model.width_px = size.width;
  model.height_px = size.height;
  const Vector2 before(calibrated.width_px, calibrated.height_px), now(size.width, size.height);
  if ((model.centre_px - now / 2).norm() < (model.centre_px - before / 2).norm()) return model;
  const Vector2 scale = now.cwiseQuotient(before);
  if (std::abs(scale.x() / scale.y() - 1) < kSameShape) {
    model.focal_px.array() *= scale.array();
    model.centre_px = (model.centre_px.array() + 0.5) * scale.array() - 0.5;
  } else {
    model.centre_px += (now - before) / 2;
  }
  return model;
}

Finding fixedFeaturesFinding(const Sensor& camera, const FeatureCounts& counts) {
  Finding finding{.check = "fixed_features", .sensors = {camera.name}, .value = counts.fixed, .unit = "features"};
  finding.message = fmt::format(
      "{} of {} features stay put in the image while the scene moves: a part of the vehicle, dirt or a projector's "
      "dots",
      counts.fixed, counts.features);
  finding.grade(Verdict::kWarning,
                "They are left out once the vehicle moves. Better, clean the lens, switch the projector off, or give "
                "the camera a `mask`.");
  return finding;
}

}  // namespace

Rig rigOf(std::vector<Sensor> sensors) {
  for (Sensor& sensor : sensors) sensor.state = Sensor::State::kEnabled;
  return {std::move(sensors)};
}

void CameraRecord::start(const cv::Mat& pixels) {
  auto& spec = std::get<CameraSpec>(camera_.spec);
  size_ = {.check = "image_size", .sensors = {camera_.name}, .value = pixels.cols, .unit = "px"};
  size_->message = fmt::format("the images are {}x{}", pixels.cols, pixels.rows);
  if (pixels.size() == cv::Size(spec.model.width_px, spec.model.height_px)) {
    size_->message += ", as calibrated";
  } else {
    size_->message += fmt::format(", but the calibration is for {}x{}", spec.model.width_px, spec.model.height_px);
    size_->grade(Verdict::kFault,
                 "Calibrate at this size. If they were only scaled, or cropped evenly, this fits them.");
    spec = {fittedTo(spec.model, pixels.size())};
    size_->lenses = {{camera_.name, spec.model}};
  }
  tracker_ = std::make_unique<Tracker>(rigOf({camera_}), options_);
}

bool CameraRecord::add(const Image& image) {
  constexpr int kLeastSidePx = 16;
  if (image.pixels.type() != CV_8UC1 || std::min(image.pixels.cols, image.pixels.rows) < kLeastSidePx) return false;
  if (!tracker_) start(image.pixels);
  const CameraModel& model = std::get<CameraSpec>(camera_.spec).model;
  ++images_;
  if (image.pixels.size() != cv::Size(model.width_px, model.height_px)) {
    ++odd_sizes_;
    return false;
  }
  if (!isDue(image.t_ns)) return true;
  if (!sampled_ns_ || image.t_ns - *sampled_ns_ >= kSecondNs) {
    sampled_ns_ = image.t_ns;
    quality_.add(image.pixels);
  }
  add(tracker_->track({image.t_ns, {image}}), 0);
  if (const FeatureCounts counts = tracker_->counts(); counts.fixed > most_fixed_.fixed) most_fixed_ = counts;
  return true;
}

void CameraRecord::add(const FrameTracks& frame, int index) {
  if (!isDue(frame.t_ns)) return;
  ++tracked_;
  View view{frame.t_ns};
  for (const Track& track : frame.tracks) {
    if (const Sighting* seen = track.in(index)) view.spots.push_back({track.id, seen->pixel});
  }
  if (previous_) {
    const CameraModel& model = std::get<CameraSpec>(camera_.spec).model;
    const std::vector<BearingPair> pairs = sharedRays(raysOf(*previous_, model), raysOf(view, model));
    quality_.addFollowed(pairs.size());
    const double dt = toSeconds(view.t_ns - previous_->t_ns);
    const double rate = pairs.size() < kLeastSharedToTurn ? 0 : so3::log(bestPureRotation(pairs)).norm() / dt;
    if (rate > kTurningRate) turned_ns_ = view.t_ns;
    if (rate > kLivelyRate) lively_s_ += dt;
  } else {
    first_ns_ = view.t_ns;
  }
  if (isTurning(view.t_ns)) views_.push_back(view);
  previous_ = std::move(view);
}

bool CameraRecord::isTurning(TimeNs t_ns) const { return turned_ns_ && t_ns - *turned_ns_ < kSecondNs; }

bool CameraRecord::isDue(TimeNs t_ns) const {
  if (!previous_) return true;
  const bool is_busy = isTurning(t_ns) || t_ns - *first_ns_ < kSecondNs;
  return !hasSeenEnough() && t_ns - previous_->t_ns >= (is_busy ? kTurningStepNs : kRestingStepNs);
}

bool CameraRecord::hasSeenEnough() const {
  return lively_s_ >= kEnoughLivelyS || views_.size() >= kMostViews || tracked_ >= kMostTracked;
}

Findings CameraRecord::findings() const {
  Findings found = quality_.findings(camera_);
  if (!size_) return found;
  if (most_fixed_.fixed > 0) found.push_back(fixedFeaturesFinding(camera_, most_fixed_));
  found.insert(found.begin(), *size_);
  if (odd_sizes_ > 0 && size_->verdict == Verdict::kFine) {
    found[0].message += fmt::format(", but {} of {} have another size", odd_sizes_, images_);
    found[0].grade(2 * odd_sizes_ > images_ ? Verdict::kFault : Verdict::kWarning,
                   "Those are left out. Keep the camera in one mode.");
  }
  return found;
}

}  // namespace reckon::checks
