#pragma once

#include <optional>

#include "estimator/tracking/pixel.h"
#include "estimator/tracking/pyramid.h"

namespace reckon {

/// A small square of one pyramid level, which can be found again in another image under a shift, a gain and an offset.
class FlowPatch {
 public:
  static constexpr int kSide = 8;
  using Samples = Eigen::Array<float, kSide, kSide>;

  FlowPatch(const cv::Mat& image, const Pixel& centre);

  /// Inverse-compositional Lucas-Kanade from `guess`. Nothing if the patch is blank or leaves the image.
  std::optional<Pixel> align(const cv::Mat& image, const Pixel& guess, float tolerance_px) const;

  /// Normalised cross-correlation with the square around `centre`, from -1 to 1.
  float correlation(const cv::Mat& image, const Pixel& centre) const;

 private:
  Samples values_, gradient_x_, gradient_y_;  ///< Each with zero mean.
  float norm_;
  Eigen::Matrix2f hessian_;
};

/// Follows the point `start` of one image into another, from level `coarsest` down to the image itself.
std::optional<Pixel> followPatch(const Pyramid& from, const Pixel& start, const Pyramid& to, const Pixel& guess,
                                 int coarsest);

}  // namespace reckon
