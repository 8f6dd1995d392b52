#pragma once

#include "estimator/checks/finding.h"

namespace reckon::checks {

/// Judges a camera's exposure and sharpness on some of its images, and by how many features can be followed in them.
class ImageQuality {
 public:
  void add(const cv::Mat& pixels);
  void addFollowed(std::size_t features) { followed_.push_back(static_cast<double>(features)); }

  /// Too few features are blamed on the exposure or on blur, where those are bad too.
  Findings findings(const Sensor& camera) const;

 private:
  Finding exposure() const;
  Finding blur() const;
  Finding features() const;

  std::vector<double> dark_shares_, bright_shares_, mean_greys_, edge_widths_px_, followed_;
};

}  // namespace reckon::checks
