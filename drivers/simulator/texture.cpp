#include "drivers/simulator/texture.h"

#include <opencv2/core.hpp>
#include <opencv2/imgproc.hpp>

#include "drivers/simulator/noise.h"

namespace reckon {
namespace {

/// Rectangles of each size, from large to small, cover the same share of the tile.
cv::Mat paintRectangles(int seed) {
  constexpr int kSide = Texture::kSide;
  constexpr int kSmallest = 4;
  constexpr int kLargest = 128;
  constexpr double kCover = 0.3;
  constexpr int kDarkest = 25;
  constexpr int kGreys = 200;
  Noise random(seed, "texture");
  cv::Mat tile(kSide, kSide, CV_8UC1, cv::Scalar(kDarkest + 0.5 * kGreys));
  for (int size = kLargest; size >= kSmallest; size /= 2) {
    const double cover = size == kLargest ? 3 : kCover;  // The first hide the background.
    for (auto count = static_cast<int>(cover * square(kSide / (1.5 * size))); count > 0; --count) {
      const cv::Rect patch{random.index(kSide), random.index(kSide), size + random.index(size),
                           size + random.index(size)};
      const int grey = kDarkest + random.index(kGreys);
      for (int y = patch.y; y < patch.br().y; ++y) {
        std::uint8_t* row = tile.ptr(y % kSide);
        for (int x = patch.x; x < patch.br().x; ++x) row[x % kSide] = grey;
      }
    }
  }
  return tile;
}

}  // namespace

Texture::Texture(int seed) {
  cv::Mat tile = paintRectangles(seed);
  for (std::vector<std::uint8_t>& level : levels_) {
    cv::Mat wrapped;
    cv::copyMakeBorder(tile, wrapped, 0, 1, 0, 1, cv::BORDER_WRAP);
    level.assign(wrapped.datastart, wrapped.dataend);
    if (tile.cols > 1) cv::resize(tile, tile, tile.size() / 2, 0, 0, cv::INTER_AREA);
  }
}

}  // namespace reckon
