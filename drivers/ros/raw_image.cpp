#include "drivers/ros/raw_image.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>
#include <opencv2/imgproc.hpp>

#include "drivers/image/image_file.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

constexpr int kAlreadyGrey = -1;

struct PixelEncoding {
  std::string_view name_8_bit;
  std::string_view name_16_bit;
  int channels;
  int conversion;
};

// OpenCV names a Bayer pattern by its second row, and ROS by its first. Of planar YUV only the first plane is read.
constexpr auto kPixelEncodings = std::to_array<PixelEncoding>({
    {"mono8", "mono16", 1, kAlreadyGrey},
    {"8UC1", "16UC1", 1, kAlreadyGrey},
    {"rgb8", "rgb16", 3, cv::COLOR_RGB2GRAY},
    {"bgr8", "bgr16", 3, cv::COLOR_BGR2GRAY},
    {"8UC3", "16UC3", 3, cv::COLOR_BGR2GRAY},
    {"rgba8", "rgba16", 4, cv::COLOR_RGBA2GRAY},
    {"bgra8", "bgra16", 4, cv::COLOR_BGRA2GRAY},
    {"8UC4", "16UC4", 4, cv::COLOR_BGRA2GRAY},
    {"bayer_rggb8", "bayer_rggb16", 1, cv::COLOR_BayerBG2GRAY},
    {"bayer_bggr8", "bayer_bggr16", 1, cv::COLOR_BayerRG2GRAY},
    {"bayer_gbrg8", "bayer_gbrg16", 1, cv::COLOR_BayerGR2GRAY},
    {"bayer_grbg8", "bayer_grbg16", 1, cv::COLOR_BayerGB2GRAY},
    {"yuv422", {}, 2, cv::COLOR_YUV2GRAY_UYVY},
    {"uyvy", {}, 2, cv::COLOR_YUV2GRAY_UYVY},
    {"yuv422_yuy2", {}, 2, cv::COLOR_YUV2GRAY_YUY2},
    {"yuyv", {}, 2, cv::COLOR_YUV2GRAY_YUY2},
    {"nv12", {}, 1, kAlreadyGrey},
    {"nv21", {}, 1, kAlreadyGrey},
    {"nv24", {}, 1, kAlreadyGrey},
});

}  // namespace

cv::Mat toGrey(const RawImage& image) {
  const auto* encoding = std::ranges::find_if(kPixelEncodings, [&](const PixelEncoding& known) {
    return known.name_8_bit == image.encoding || known.name_16_bit == image.encoding;
  });
  if (encoding == kPixelEncodings.end() || image.encoding.empty()) {
    throw InputError(fmt::format("its encoding, '{}', is not grey, colour, Bayer or YUV", excerpt(image.encoding)));
  }
  if (std::min(image.width, image.height) == 0 || std::max(image.width, image.height) > kMaxImageSidePx) {
    throw InputError(fmt::format("it is {}x{}; a side lies from 1 to {}", image.width, image.height, kMaxImageSidePx));
  }
  const int depth = image.encoding == encoding->name_16_bit ? 2 : 1;
  const int values = static_cast<int>(image.width) * encoding->channels;
  const std::size_t row_bytes = values * depth;
  const std::size_t step = image.step != 0 ? image.step : row_bytes;
  if (step < row_bytes || image.data.size() < step * (image.height - 1) + row_bytes) {
    throw InputError(fmt::format("{} bytes in rows of {} are too few for {}x{} {}", image.data.size(), step,
                                 image.width, image.height, image.encoding));
  }

  cv::Mat bytes(static_cast<int>(image.height), values, CV_8UC1);
  const int upper_byte = depth == 2 && !image.is_big_endian ? 1 : 0;
  for (int row = 0; row < bytes.rows; ++row) {
    const char* from = image.data.data() + row * step + upper_byte;
    char* to = bytes.ptr<char>(row);
    if (depth == 1) {
      std::copy_n(from, values, to);
    } else {
      for (int i = 0; i < values; ++i) to[i] = from[2 * i];
    }
  }
  if (encoding->conversion == kAlreadyGrey) return bytes;
  cv::Mat grey;
  try {
    cv::cvtColor(bytes.reshape(encoding->channels), grey, encoding->conversion);
  } catch (const cv::Exception&) {
    throw InputError(fmt::format("{}x{} is not a size for {}", image.width, image.height, image.encoding));
  }
  return grey;
}

}  // namespace reckon::ros
