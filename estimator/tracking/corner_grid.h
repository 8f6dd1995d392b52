#pragma once

#include <span>
#include <vector>

#include "estimator/tracking/pixel.h"
#include "estimator/tracking/pyramid.h"

namespace reckon {

/// Spreads features over an image: it knows which cells hold one, and finds the best corner in each of the others.
class CornerGrid {
 public:
  /// Empties the grid, and lays about `cells` square cells over an image of that size.
  void reset(cv::Size image_size, int cells);

  /// Enters a feature, unless it crowds one that was entered before.
  bool claim(const Pixel& point);

  /// The strongest Shi-Tomasi corner of each empty cell, if the gradient in its weaker direction is at least
  /// `min_gradient` grey levels a pixel. They are entered too. `mask` is as in CameraSpec. Valid until the next call.
  std::span<const Pixel> detect(const Pyramid& pyramid, const cv::Mat& mask, float min_gradient);

 private:
  struct Corner {
    Pixel position;
    float gradient = 0;
  };

  Corner strongestIn(const cv::Mat& half_image, const cv::Rect& half_cell, const cv::Mat& mask);
  template <typename Visit>
  void forEachNear(const Pixel& point, Visit visit) const;
  std::vector<Pixel>& cellAt(const Pixel& point);

  int cell_px_ = 0;
  int columns_ = 0;
  int rows_ = 0;
  std::vector<std::vector<Pixel>> cells_;
  std::vector<Pixel> corners_;
  std::vector<float> scratch_;
};

}  // namespace reckon
