#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

#include "estimator/simd/pixel_kernels.h"

namespace reckon {

inline simd::GreyImage pixelsOf(const cv::Mat& image) {
  return {image.data, static_cast<std::ptrdiff_t>(image.step[0]), image.cols, image.rows};
}

/// An 8-bit image and its halvings. Pixel x of level l lies at x * 2^l in the image.
class Pyramid {
 public:
  /// Shares `image`, and keeps the memory of the other levels.
  void build(const cv::Mat& image);

  bool empty() const { return levels_.empty(); }
  int coarsest() const { return static_cast<int>(levels_.size()) - 1; }
  const cv::Mat& operator[](int level) const { return levels_[level]; }

 private:
  std::vector<cv::Mat> levels_;
  std::vector<std::uint16_t> scratch_;
};

}  // namespace reckon
