#include "estimator/sensors/camera/contrast_mapper.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

namespace reckon {
namespace {

constexpr struct ContrastTuning {
  int sample_step_px = 7;
  /// At each end of the histogram: dead pixels, and a hot spot or the sky.
  double outlier_share = 0.01;
  /// Left free at each end, as a share of the scene's range. The levels are held while they lie within it.
  double headroom = 0.05;
  /// A narrower range is noise, which must not be spread until it looks like texture.
  double least_range_counts = 64;
  double time_constant_s = 1;
  /// As after a flat-field correction, or when the lens is uncovered.
  double clipped_share_of_a_leap = 0.5;
} kContrast;

std::vector<std::uint16_t> sampleCounts(const cv::Mat& pixels) {
  std::vector<std::uint16_t> counts;
  for (int y = 0; y < pixels.rows; y += kContrast.sample_step_px) {
    for (int x = 0; x < pixels.cols; x += kContrast.sample_step_px) counts.push_back(pixels.at<std::uint16_t>(y, x));
  }
  return counts;
}

double countAtShare(std::vector<std::uint16_t>& counts, double share) {
  const auto place = counts.begin() + static_cast<std::ptrdiff_t>(share * static_cast<double>(counts.size() - 1));
  std::ranges::nth_element(counts, place);
  return *place;
}

}  // namespace

void ContrastMapper::apply(Image& image) {
  constexpr double kWhite = 255;
  if (image.pixels.empty() || image.pixels.type() != CV_16UC1) return;
  adapt(image);
  const double gain = kWhite / (levels_->white - levels_->black);
  cv::Mat grey;
  image.pixels.convertTo(grey, CV_8U, gain, -gain * levels_->black);
  image.pixels = grey;
}

void ContrastMapper::adapt(const Image& image) {
  std::vector<std::uint16_t> counts = sampleCounts(image.pixels);
  const double step_s = static_cast<double>(image.t_ns) / kSecondNs - toSeconds(std::exchange(last_ns_, image.t_ns));
  const std::uint64_t sum = std::accumulate(counts.begin(), counts.end(), std::uint64_t{0});
  if (std::exchange(last_sum_, sum) == sum && levels_) return;  // The images of a stuck camera must stay alike.

  const double low = countAtShare(counts, kContrast.outlier_share);
  const double high = countAtShare(counts, 1 - kContrast.outlier_share);
  const double range = std::max(high - low, kContrast.least_range_counts);
  const double slack = kContrast.headroom * range;
  const Levels wanted{(low + high - range) / 2 - slack, (low + high + range) / 2 + slack};
  const auto is_clipped = [&](double count) { return !levels_ || count < levels_->black || count > levels_->white; };
  if (std::ranges::count_if(counts, is_clipped) > kContrast.clipped_share_of_a_leap * counts.size()) {
    levels_ = wanted;
    return;
  }
  const double share = std::clamp(step_s / kContrast.time_constant_s, 0.0, 1.0);
  const auto follow = [&](double& level, double goal) {
    level += share * (std::clamp(level, goal - slack, goal + slack) - level);
  };
  follow(levels_->black, wanted.black);
  follow(levels_->white, wanted.white);
}

}  // namespace reckon
