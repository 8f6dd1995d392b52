#pragma once

#include <opencv2/core/mat.hpp>

namespace reckon {

/// Fine detail that lies over every image of a camera, such as a projector's dots or specks of dirt. It drags at each
/// patch that passes under it. As the scene moves, its own detail averages out, and the pattern is what remains.
class FixedPattern {
 public:
  /// Takes an image of a moving scene into the mean.
  void learn(const cv::Mat& image);

  /// A new image. Saturated pixels stay as they are.
  cv::Mat subtractedFrom(const cv::Mat& image) const;

 private:
  cv::Mat mean_detail_;
  cv::Mat blurred_, detail_;
  int images_ = 0;
};

}  // namespace reckon
