#include "estimator/integrity_monitor/view_record.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "estimator/core/median.h"
#include "estimator/integrity_monitor/tuning.h"

namespace reckon {
namespace {

struct ViewDifference {
  double mean = INFINITY;
  double median = 0;
};

/// Views that have little in common differ, and say nothing of how much of the scene moves.
ViewDifference differenceOf(const ViewDigest& before, const ViewDigest& after) {
  std::vector<double> differences;
  differences.reserve(after.size());
  auto old = before.begin();
  for (const auto& [key, value] : after) {
    while (old != before.end() && old->first < key) ++old;
    if (old != before.end() && old->first == key) differences.push_back(std::abs(value - old->second));
  }
  if (2 * differences.size() <= after.size()) return {};
  const double sum = std::accumulate(differences.begin(), differences.end(), 0.0);
  return {sum / static_cast<double>(differences.size()), medianInPlace(differences)};
}

double blockMean(const cv::Mat& pixels, int left, int top) {
  int sum = 0;
  for (int y = top; y < top + kViewDigest.block_px; ++y) {
    const auto* first = pixels.ptr<std::uint8_t>(y, left);
    sum = std::accumulate(first, first + kViewDigest.block_px, sum);
  }
  return static_cast<double>(sum) / (kViewDigest.block_px * kViewDigest.block_px);
}

}  // namespace

ViewDigest digestOf(const Image& image) {
  const int width_px = image.pixels.cols - kViewDigest.block_px;
  const int height_px = image.pixels.rows - kViewDigest.block_px;
  if (width_px < 0 || height_px < 0) return {};
  ViewDigest digest;
  digest.reserve(static_cast<std::size_t>(kViewDigest.rows) * kViewDigest.columns);
  double contrast = 0;
  for (int row = 0; row < kViewDigest.rows; ++row) {
    for (int column = 0; column < kViewDigest.columns; ++column) {
      const double mean = blockMean(image.pixels, width_px * (2 * column + 1) / (2 * kViewDigest.columns),
                                    height_px * (2 * row + 1) / (2 * kViewDigest.rows));
      if (column > 0) contrast += std::abs(mean - digest.back().second);
      digest.emplace_back(digest.size(), mean);
    }
  }
  if (contrast < kViewDigest.least_contrast * static_cast<double>(digest.size())) return {};
  return digest;
}

ViewDigest digestOf(const FrameTracks& frame, std::size_t view) {
  ViewDigest digest;
  for (const Track& track : frame.tracks) {
    const Sighting* sighting = track.in(static_cast<int>(view));
    if (sighting == nullptr) continue;
    digest.emplace_back(2 * track.id, kViewDigest.levels_per_px * sighting->pixel.x());
    digest.emplace_back(2 * track.id + 1, kViewDigest.levels_per_px * sighting->pixel.y());
    if (digest.size() == 2 * kViewDigest.most_tracks) break;
  }
  if (digest.size() < 2 * kViewDigest.least_tracks) return {};
  return digest;
}

ViewRecord::Change ViewRecord::add(ViewDigest view) {
  const ViewDifference step = differenceOf(last_, view);
  noise_ = std::max(noise_, step.mean);
  const bool is_still =
      step.mean < kViewDigest.most_noise &&
      differenceOf(reference_, view).mean < std::max(kViewDigest.growth_of_motion * noise_, kViewDigest.least_motion);
  if (!is_still_) stopped_abruptly_ = showsEgoMotion() && last_median_ > kViewDigest.abrupt_ratio * step.median;
  is_still_ = is_still;
  if (step.mean == 0) return Change::kNone;

  changing_frames_ =
      step.median > kViewDigest.least_change ? std::min(changing_frames_ + 1, kViewDigest.changing_frames) : 0;
  last_median_ = step.median;
  last_ = std::move(view);
  if (is_still) return Change::kNoise;
  reference_ = last_;
  noise_ = 0;
  stopped_abruptly_ = false;
  return Change::kMotion;
}

bool ViewRecord::wasChanging() const { return changing_frames_ == kViewDigest.changing_frames; }

bool ViewRecord::showsEgoMotion() const { return !is_still_ && wasChanging(); }

}  // namespace reckon
