#include "drivers/ros/depth_image.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "drivers/binary/bytes.h"
#include "drivers/image/image_file.h"
#include "estimator/core/errors.h"

namespace reckon::ros {
namespace {

using DepthPixels = cv::Mat_<std::uint16_t>;

/// A depth that is not finite, or does not fit, is unknown.
std::uint16_t inUnits(double depth_m, double unit_m) {
  const double units = std::round(depth_m / unit_m);
  return units > 0 && units <= std::numeric_limits<std::uint16_t>::max() ? static_cast<std::uint16_t>(units) : 0;
}

DepthPixels requireSixteenBits(const cv::Mat& image) {
  if (image.type() != CV_16UC1) throw InputError("it has 8 bits, and depth has 16 or is a float");
  return image;
}

template <typename Value>
Value takeValue(std::string_view& data) {
  if (data.size() < sizeof(Value)) throw InputError("the compressed depth is cut short");
  const auto value = valueAt<Value>(data, 0);
  data.remove_prefix(sizeof value);
  return value;
}

/// The numbers of RVL (Wilson, 2017). Each is a run of nibbles, the low bits first, in which the top bit says that
/// another follows. Nibbles fill 32-bit words from the top.
class RvlNumbers {
 public:
  explicit RvlNumbers(std::string_view data) : data_(data) {}

  std::uint32_t next() {
    constexpr int kWordBits = 32;
    constexpr int kNibbleBits = 4;
    constexpr int kValueBits = 3;
    constexpr std::uint32_t kMoreFollow = 1U << kValueBits;
    std::uint32_t value = 0;
    for (int shift = 0; shift < kWordBits; shift += kValueBits) {
      if (bits_left_ == 0) {
        word_ = takeValue<std::uint32_t>(data_);
        bits_left_ = kWordBits;
      }
      bits_left_ -= kNibbleBits;
      const std::uint32_t nibble = word_ >> bits_left_;
      value |= (nibble & (kMoreFollow - 1)) << shift;
      if ((nibble & kMoreFollow) == 0) return value;
    }
    throw InputError("the RVL is damaged: a number has no end");
  }

 private:
  std::string_view data_;
  std::uint32_t word_ = 0;
  int bits_left_ = 0;
};

/// Runs of zeros take turns with runs of differences, whose sign is their lowest bit.
DepthPixels decodeRvl(std::string_view data) {
  const auto width = takeValue<std::uint32_t>(data);
  const auto height = takeValue<std::uint32_t>(data);
  DepthPixels depth = allocateImage(width, height, CV_16UC1);
  RvlNumbers numbers(data);
  std::span<std::uint16_t> rest(depth[0], depth.total());
  const auto next_run = [&] {
    const std::uint32_t length = numbers.next();
    if (length > rest.size()) throw InputError("the RVL is damaged: it holds more pixels than the image");
    return std::exchange(rest, rest.subspan(length)).first(length);
  };
  for (std::uint16_t value = 0; !rest.empty();) {
    std::ranges::fill(next_run(), 0);
    for (std::uint16_t& pixel : next_run()) {
      const std::uint32_t folded = numbers.next();
      pixel = value += (folded & 1U) != 0 ? ~(folded >> 1U) : folded >> 1U;
    }
  }
  return depth;
}

DepthPixels decodePng(std::string_view data) {
  return requireSixteenBits(decodeImage({reinterpret_cast<const std::uint8_t*>(data.data()), data.size()}));
}

}  // namespace

cv::Mat toDepth(const RawImage& image, double unit_m) {
  if (image.encoding != "32FC1") return requireSixteenBits(toGrey(image));
  const cv::Mat_<float> metres = copyPixels(image, CV_32FC1);
  DepthPixels depth(metres.size());
  std::transform(metres[0], metres[0] + metres.total(), depth[0], [=](float z_m) { return inUnits(z_m, unit_m); });
  return depth;
}

cv::Mat decompressDepth(std::string_view format, std::string_view data, double unit_m) {
  if (data.starts_with("\x89PNG") || format.find("compressedDepth") == std::string_view::npos) return decodePng(data);
  takeValue<std::uint32_t>(data);  // How floats are quantised; there is one way, by their inverse.
  const auto numerator = takeValue<float>(data);
  const auto offset = takeValue<float>(data);
  DepthPixels depth = format.ends_with("rvl") ? decodeRvl(data) : decodePng(data);
  if (!format.starts_with("32FC1")) return depth;
  for (std::uint16_t& pixel : std::span(depth[0], depth.total())) {
    if (pixel != 0) pixel = inUnits(numerator / (static_cast<float>(pixel) - offset), unit_m);
  }
  return depth;
}

}  // namespace reckon::ros
