#pragma once

#include <vector>

#include <opencv2/core/mat.hpp>

namespace reckon {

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
};

}  // namespace reckon
