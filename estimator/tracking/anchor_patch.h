#pragma once

#include <optional>

#include <opencv2/core/mat.hpp>

#include "estimator/tracking/pixel.h"
#include "estimator/tracking/tuning.h"

namespace reckon {

/// Where a patch lies in an image: its point u is at centre + shape * u.
struct PatchWarp {
  Pixel centre = Pixel::Zero();
  Eigen::Matrix2f shape = Eigen::Matrix2f::Identity();
};

/// A corner as it first looked. Flow from frame to frame adds up its small errors and creeps across the surface;
/// aligning every frame with the first, under an affine warp, a gain and an offset, does not.
class AnchorPatch {
 public:
  static constexpr int kSide = 12;
  /// A patch's centre must lie this far inside the image.
  static constexpr int kMarginPx = kSide / 2 + 2;

  struct Match {
    PatchWarp warp;
    float correlation;  ///< Normalised, from -1 to 1.
  };

  /// Makes this the patch about `centre`.
  void take(const cv::Mat& image, const Pixel& centre);

  /// From a guess that is good to a pixel or so. Nothing if the patch leaves the image.
  std::optional<Match> align(const cv::Mat& image, const PatchWarp& guess) const;

 private:
  static constexpr int kSamples = kSide * kSide;
  using Update = Eigen::Matrix<float, 6, 1>;  ///< Of the centre, then of the shape by columns.

  Eigen::Matrix<float, kSamples, 1> values_;  ///< Zero mean and unit norm.
  /// The derivative of `values_` by an Update, less what a gain and an offset explain.
  Eigen::Matrix<float, kSamples, 6> descent_;
  Eigen::Matrix<float, 6, 6> inverse_hessian_;
  float shape_stiffness_;
};

}  // namespace reckon
