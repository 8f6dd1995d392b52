#include "estimator/tracking/patch_flow.h"

#include <algorithm>
#include <cmath>

#include <Eigen/LU>

namespace reckon {
namespace {

bool isInside(const cv::Mat& image, const Pixel& point) {
  return point.x() >= 0 && point.y() >= 0 && point.x() < image.cols && point.y() < image.rows;
}

/// `Rows` rows of a patch's width, about `centre`.
template <int Rows = FlowPatch::kSide>
Eigen::Matrix<float, FlowPatch::kSide * Rows, 1> sampleAbout(const cv::Mat& image, const Pixel& centre) {
  Eigen::Matrix<float, FlowPatch::kSide * Rows, 1> samples;
  simd::sampleBlock(pixelsOf(image), centre.x() - (FlowPatch::kSide - 1) / 2.0F, centre.y() - (Rows - 1) / 2.0F, Rows,
                    samples.data());
  return samples;
}

}  // namespace

FlowPatch::FlowPatch(const cv::Mat& image, const Pixel& centre) {
  const auto tall = sampleAbout<kSide + 2>(image, centre);
  columns_.col(0) = 0.5F * (sampleAbout(image, centre + Pixel::UnitX()) - sampleAbout(image, centre - Pixel::UnitX()));
  columns_.col(1) = 0.5F * (tall.tail<kSamples>() - tall.head<kSamples>());
  columns_.col(2) = tall.segment<kSamples>(kSide);
  hessian_(0, 0) = simd::removeMean(columns_.col(0).data(), kSamples) + kFlow.damping;
  hessian_(1, 1) = simd::removeMean(columns_.col(1).data(), kSamples) + kFlow.damping;
  norm_ = std::sqrt(simd::removeMean(columns_.col(2).data(), kSamples));
  simd::dotProducts(columns_.col(1).data(), kSamples, columns_.data(), 1, &hessian_(0, 1));
  hessian_(1, 0) = hessian_(0, 1);
  simd::dotProducts(columns_.col(2).data(), kSamples, columns_.data(), 2, own_gradient_.data());
}

std::optional<Pixel> FlowPatch::align(const cv::Mat& image, const Pixel& guess, float tolerance_px) const {
  if (norm_ < 1) return std::nullopt;
  const Eigen::Matrix2f inverse = hessian_.inverse();
  Pixel position = guess;
  for (int i = 0; i < kFlow.iterations && isInside(image, position); ++i) {
    auto seen = sampleAbout(image, position);
    const float seen_norm = std::sqrt(simd::removeMean(seen.data(), kSamples) + 1);
    Pixel gradient;
    simd::dotProducts(seen.data(), kSamples, columns_.data(), 2, gradient.data());
    const Pixel step = inverse * (std::clamp(norm_ / seen_norm, 1 / kFlow.gain, kFlow.gain) * gradient - own_gradient_);
    position -= step;
    if (step.squaredNorm() < tolerance_px * tolerance_px) break;
  }
  if (!isInside(image, position)) return std::nullopt;
  return position;
}

float FlowPatch::correlation(const cv::Mat& image, const Pixel& centre) const {
  auto seen = sampleAbout(image, centre);
  const float seen_norm = std::sqrt(simd::removeMean(seen.data(), kSamples));
  float product = 0;
  simd::dotProducts(seen.data(), kSamples, columns_.col(2).data(), 1, &product);
  return product / (norm_ * seen_norm + 1);
}

std::optional<Pixel> followPatch(const Pyramid& from, const Pixel& start, const Pyramid& to, const Pixel& guess,
                                 int coarsest) {
  Pixel position = guess;
  for (int level = std::min({coarsest, from.coarsest(), to.coarsest()}); level > 0; --level) {
    const auto scale = static_cast<float>(1 << level);
    const auto found = FlowPatch(from[level], start / scale).align(to[level], position / scale, kFlow.coarse_step_px);
    if (found) position = *found * scale;
  }
  return FlowPatch(from[0], start).align(to[0], position, kFlow.fine_step_px);
}

}  // namespace reckon
