#include "estimator/tracking/pyramid.h"

#include <algorithm>

#include <opencv2/imgproc.hpp>

namespace reckon {

void Pyramid::build(const cv::Mat& image) {
  constexpr int kSmallestSidePx = 20;
  constexpr int kLeastLevels = 2;
  int count = kLeastLevels;
  while ((std::min(image.cols, image.rows) >> count) >= kSmallestSidePx) ++count;
  levels_.resize(count);
  levels_[0] = image;
  for (int level = 1; level < count; ++level) cv::pyrDown(levels_[level - 1], levels_[level]);
}

}  // namespace reckon
