#include "drivers/ros/raw_image.h"

#include <algorithm>
#include <array>
#include <bit>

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

cv::Mat copyPixels(const RawImage& image, int type) {
  const std::size_t row_bytes = std::size_t{image.width} * CV_ELEM_SIZE(type);
  const std::size_t step = image.step != 0 ? image.step : row_bytes;
  if (image.height > 0 && (step < row_bytes || image.data.size() < step * (image.height - 1) + row_bytes)) {
    throw InputError(fmt::format("{} bytes in rows of {} are too few for {}x{} {}", image.data.size(), step,
                                 image.width, image.height, image.encoding));
  }
  cv::Mat pixels = allocateImage(image.width, image.height, type);
  for (int row = 0; row < pixels.rows; ++row) std::copy_n(&image.data[row * step], row_bytes, pixels.ptr<char>(row));
  if (image.is_big_endian == (std::endian::native == std::endian::big)) return pixels;
  for (uchar* value = pixels.data; value != pixels.dataend; value += pixels.elemSize1()) {
    std::reverse(value, value + pixels.elemSize1());
  }
  return pixels;
}

cv::Mat toGrey(const RawImage& image) {
  const auto* encoding = std::ranges::find_if(kPixelEncodings, [&](const PixelEncoding& known) {
    return known.name_8_bit == image.encoding || known.name_16_bit == image.encoding;
  });
  if (encoding == kPixelEncodings.end() || image.encoding.empty()) {
    throw InputError(fmt::format("its encoding, '{}', is not grey, colour, Bayer or YUV", excerpt(image.encoding)));
  }
  cv::Mat pixels =
      copyPixels(image, CV_MAKETYPE(image.encoding == encoding->name_16_bit ? CV_16U : CV_8U, encoding->channels));
  if (encoding->conversion == kAlreadyGrey) return pixels;
  cv::Mat grey;
  try {
    cv::cvtColor(pixels, grey, encoding->conversion);
  } catch (const cv::Exception&) {
    throw InputError(fmt::format("{}x{} is not a size for {}", image.width, image.height, image.encoding));
  }
  return grey;
}

}  // namespace reckon::ros
