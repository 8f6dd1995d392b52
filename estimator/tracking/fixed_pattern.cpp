#include "estimator/tracking/fixed_pattern.h"

#include <algorithm>

#include <opencv2/imgproc.hpp>

#include "estimator/tracking/tuning.h"

namespace reckon {

void FixedPattern::learn(const cv::Mat& image) {
  cv::blur(image, blurred_, {kFixedFeatures.pattern_blur_px, kFixedFeatures.pattern_blur_px});
  cv::subtract(image, blurred_, detail_, cv::noArray(), CV_32F);
  if (images_ == 0) mean_detail_ = detail_.clone();
  images_ = std::min(images_ + 1, kFixedFeatures.pattern_images);
  cv::accumulateWeighted(detail_, mean_detail_, 1.0 / images_);
}

cv::Mat FixedPattern::subtractedFrom(const cv::Mat& image) const {
  constexpr int kWhite = 255;
  if (images_ < kFixedFeatures.min_pattern_images) return image;
  cv::Mat clean;
  cv::subtract(image, mean_detail_, clean, cv::noArray(), CV_8U);
  clean.setTo(kWhite, image == kWhite);
  return clean;
}

}  // namespace reckon
