#include "estimator/tracking/patch_flow.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include <Eigen/LU>

namespace reckon {
namespace {

constexpr int kFlowIterations = 8;
constexpr float kCoarseTolerancePx = 0.1F;
constexpr float kFineTolerancePx = 0.03F;
constexpr float kMaxGain = 3;
/// Added to the Hessian's diagonal, in (grey levels a pixel)²: along an edge, the guess stands.
constexpr float kFlowDamping = 10;

bool isInside(const cv::Mat& image, const Pixel& point) {
  return point.x() >= 0 && point.y() >= 0 && point.x() < image.cols && point.y() < image.rows;
}

/// The square around `centre`, indexed (x, y). One pair of bilinear weights serves every sample; the border repeats.
template <int Side>
Eigen::Array<float, Side, Side> sampleSquare(const cv::Mat& image, const Pixel& centre) {
  constexpr int kRead = 16;  // A whole vector of bytes a row.
  static_assert(Side < kRead);
  const Pixel corner = centre.array() - (Side - 1) / 2.0F;
  const int left = cvFloor(corner.x());
  const int top = cvFloor(corner.y());

  Eigen::Array<float, kRead, Side + 1> grey;
  const bool whole = left >= 0 && left + kRead <= image.cols;
  for (int y = 0; y <= Side; ++y) {
    const auto* row = image.ptr<std::uint8_t>(std::clamp(top + y, 0, image.rows - 1));
    std::array<std::uint8_t, kRead> bytes;
    if (whole) {
      std::copy_n(row + left, kRead, bytes.begin());
    } else {
      for (int x = 0; x < kRead; ++x) bytes[x] = row[std::clamp(left + x, 0, image.cols - 1)];
    }
    std::copy(bytes.begin(), bytes.end(), &grey(0, y));
  }

  const float right = corner.x() - left;
  const float down = corner.y() - top;
  const Eigen::Array<float, Side, Side + 1> rows =
      (1 - right) * grey.template topRows<Side>() + right * grey.template middleRows<Side>(1);
  return (1 - down) * rows.template leftCols<Side>() + down * rows.template rightCols<Side>();
}

FlowPatch::Samples centred(const FlowPatch::Samples& samples) { return samples - samples.mean(); }

}  // namespace

FlowPatch::FlowPatch(const cv::Mat& image, const Pixel& centre) {
  const auto wide = sampleSquare<kSide + 2>(image, centre);
  values_ = centred(wide.block<kSide, kSide>(1, 1));
  gradient_x_ = centred(0.5F * (wide.block<kSide, kSide>(2, 1) - wide.block<kSide, kSide>(0, 1)));
  gradient_y_ = centred(0.5F * (wide.block<kSide, kSide>(1, 2) - wide.block<kSide, kSide>(1, 0)));
  norm_ = std::sqrt(values_.square().sum());
  const float mixed = (gradient_x_ * gradient_y_).sum();
  hessian_ << gradient_x_.square().sum() + kFlowDamping, mixed, mixed, gradient_y_.square().sum() + kFlowDamping;
}

std::optional<Pixel> FlowPatch::align(const cv::Mat& image, const Pixel& guess, float tolerance_px) const {
  if (norm_ < 1) return std::nullopt;
  const Eigen::Matrix2f inverse = hessian_.inverse();
  Pixel position = guess;
  for (int i = 0; i < kFlowIterations && isInside(image, position); ++i) {
    const Samples seen = centred(sampleSquare<kSide>(image, position));
    const float gain = std::clamp(norm_ / std::sqrt(seen.square().sum() + 1), 1 / kMaxGain, kMaxGain);
    const Samples error = gain * seen - values_;
    const Pixel step = inverse * Pixel((gradient_x_ * error).sum(), (gradient_y_ * error).sum());
    position -= step;
    if (step.squaredNorm() < tolerance_px * tolerance_px) break;
  }
  if (!isInside(image, position)) return std::nullopt;
  return position;
}

float FlowPatch::correlation(const cv::Mat& image, const Pixel& centre) const {
  const Samples seen = centred(sampleSquare<kSide>(image, centre));
  return (seen * values_).sum() / (norm_ * std::sqrt(seen.square().sum()) + 1);
}

std::optional<Pixel> followPatch(const Pyramid& from, const Pixel& start, const Pyramid& to, const Pixel& guess,
                                 int coarsest) {
  Pixel position = guess;
  for (int level = std::min({coarsest, from.coarsest(), to.coarsest()}); level > 0; --level) {
    const auto scale = static_cast<float>(1 << level);
    const auto found = FlowPatch(from[level], start / scale).align(to[level], position / scale, kCoarseTolerancePx);
    if (found) position = *found * scale;
  }
  return FlowPatch(from[0], start).align(to[0], position, kFineTolerancePx);
}

}  // namespace reckon
