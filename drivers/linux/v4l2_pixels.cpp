#include "drivers/linux/v4l2_pixels.h"

#include <algorithm>

#include <fmt/core.h>
#include <opencv2/core.hpp>

#include "drivers/image/image_file.h"
#include "estimator/core/errors.h"

namespace reckon {

cv::Mat greyPixels(std::span<const std::uint8_t> frame, const V4l2Layout& layout) {
  cv::Mat grey;
  const int depth = layout.format.bytes_per_pixel;
  if (depth == 0) {
    grey = decodeImage(frame);
    if (grey.size() == layout.size) return grey;
    throw InputError(
        fmt::format("it is {}x{}, not {}x{}", grey.cols, grey.rows, layout.size.width, layout.size.height));
  }
  const std::size_t pixel_bytes = layout.size.width * depth;
  const std::size_t row_bytes = std::max(layout.row_bytes, pixel_bytes);
  const std::size_t needed = row_bytes * (layout.size.height - 1) + pixel_bytes;
  if (layout.format.has_16_bits && row_bytes % depth != 0) throw InputError("its rows are of odd length");
  if (frame.size() < needed) throw InputError(fmt::format("it has {} bytes of {}", frame.size(), needed));
  const cv::Mat packed(layout.size, layout.format.has_16_bits ? CV_16UC1 : CV_8UC(depth),
                       const_cast<std::uint8_t*>(frame.data()), row_bytes);
  cv::extractChannel(packed, grey, layout.format.luma_byte);
  return grey;
}

}  // namespace reckon
