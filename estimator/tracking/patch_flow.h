#pragma once

#include <optional>

#include "estimator/tracking/pixel.h"
#include "estimator/tracking/pyramid.h"
#include "estimator/tracking/tuning.h"

namespace reckon {

/// A small square of one pyramid level, which can be found again in another image under a shift, a gain and an offset.
class FlowPatch {
 public:
  static constexpr int kSide = simd::kRow;

  FlowPatch(const cv::Mat& image, const Pixel& centre);

  /// Inverse-compositional Lucas-Kanade from `guess`. Nothing if the patch is blank or leaves the image.
  std::optional<Pixel> align(const cv::Mat& image, const Pixel& guess, float tolerance_px) const;

  /// Normalised cross-correlation with the square around `centre`, from -1 to 1.
  float correlation(const cv::Mat& image, const Pixel& centre) const;

 private:
  static constexpr int kSamples = kSide * kSide;

  Eigen::Matrix<float, kSamples, 3> columns_;  ///< The gradients along x and y, and the values. Each has zero mean.
  Eigen::Matrix2f hessian_;
  Pixel own_gradient_;  ///< The dot products of the gradients with the values.
  float norm_;
};

/// Follows the point `start` of one image into another, from level `coarsest` down to the image itself.
std::optional<Pixel> followPatch(const Pyramid& from, const Pixel& start, const Pyramid& to, const Pixel& guess,
                                 int coarsest);

}  // namespace reckon
