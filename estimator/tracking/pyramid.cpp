#include "estimator/tracking/pyramid.h"

#include <algorithm>

namespace reckon {

void Pyramid::build(const cv::Mat& image) {
  constexpr int kSmallestSidePx = 20;
  constexpr int kLeastLevels = 2;
  int count = kLeastLevels;
  while ((std::min(image.cols, image.rows) >> count) >= kSmallestSidePx) ++count;
  levels_.resize(count);
  levels_[0] = image;
  scratch_.resize(image.cols + 6);
  for (int level = 1; level < count; ++level) {
    const cv::Mat& finer = levels_[level - 1];
    levels_[level].create((finer.rows + 1) / 2, (finer.cols + 1) / 2, CV_8UC1);
    simd::halve(pixelsOf(finer), levels_[level].data, scratch_.data());
  }
}

}  // namespace reckon
