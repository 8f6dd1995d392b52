#pragma once

#include <cstdint>
#include <string_view>

#include <opencv2/core/mat.hpp>

namespace reckon::ros {

/// The fields of a sensor_msgs/Image.
struct RawImage {
  std::uint32_t height = 0;
  std::uint32_t width = 0;
  std::string_view encoding;
  bool is_big_endian = false;
  std::uint32_t step = 0;  ///< Bytes from one row to the next.
  std::string_view data;
};

// These throw InputError with the cause.

/// A copy as OpenCV's `type`, in the host's byte order.
cv::Mat copyPixels(const RawImage& image, int type);

/// A copy in grey of 8 or 16 bits. Colour gives its luma.
cv::Mat toGrey(const RawImage& image);

}  // namespace reckon::ros
