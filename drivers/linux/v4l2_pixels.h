#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include <linux/videodev2.h>
#include <opencv2/core/mat.hpp>

namespace reckon {

struct V4l2PixelFormat {
  std::string_view name;
  std::uint32_t fourcc = 0;
  int bytes_per_pixel = 0;  ///< 0 if it is compressed.
  int luma_byte = 0;        ///< Within a pixel.
  bool has_16_bits = false;
};

/// A camera's. `format: auto` prefers the earlier, so a new one goes last.
constexpr std::array<V4l2PixelFormat, 8> kV4l2PixelFormats = {{
    {"grey", V4L2_PIX_FMT_GREY, 1, 0},
    {"yuyv", V4L2_PIX_FMT_YUYV, 2, 0},
    {"uyvy", V4L2_PIX_FMT_UYVY, 2, 1},
    {"mjpeg", V4L2_PIX_FMT_MJPEG, 0, 0},
    {"y16", V4L2_PIX_FMT_Y16, 2, 0, true},
    {"y12", V4L2_PIX_FMT_Y12, 2, 0, true},
    {"y10", V4L2_PIX_FMT_Y10, 2, 0, true},
    {"nv12", V4L2_PIX_FMT_NV12, 1, 0},  // The plane of luma comes first, and the rest is not read.
}};

constexpr std::array<V4l2PixelFormat, 1> kV4l2DepthFormats = {{{"z16", V4L2_PIX_FMT_Z16, 2, 0, true}}};

/// How a frame lies in a buffer.
struct V4l2Layout {
  V4l2PixelFormat format;
  cv::Size size;
  std::size_t row_bytes = 0;  ///< With any padding.
};

/// A copy of the frame in grey of 8 or 16 bits. Throws InputError if it is cut short, damaged or of another size.
cv::Mat greyPixels(std::span<const std::uint8_t> frame, const V4l2Layout& layout);

}  // namespace reckon
