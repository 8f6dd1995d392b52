#include "drivers/image/image_file.h"

#include <algorithm>
#include <bit>
#include <cctype>
#include <charconv>
#include <climits>
#include <csetjmp>
#include <fstream>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/core.h>
#include <png.h>

#include "drivers/image/image_pool.h"
#include "drivers/image/jpeg_decoder.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

using Bytes = std::span<const std::uint8_t>;

constexpr std::uintmax_t kMaxImageFileBytes = 256 << 20;

/// libpng reports errors by longjmp, so all that has a destructor lives here and not in the frames that it unwinds.
class PngDecoder {
 public:
  explicit PngDecoder(Bytes bytes)
      : unread_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, onError, [](png_structp, png_const_charp) {})),
        info_(png_create_info_struct(png_)) {}
  ~PngDecoder() { png_destroy_read_struct(&png_, &info_, nullptr); }
  PngDecoder(const PngDecoder&) = delete;
  PngDecoder& operator=(const PngDecoder&) = delete;

  cv::Mat decode() {
    if (info_ == nullptr) throw std::bad_alloc();
    if (setjmp(png_jmpbuf(png_)) != 0) throw InputError("the PNG is damaged: " + error_);
    png_set_read_fn(png_, this, onRead);
    png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);  // No text, profile or gamma.
    png_read_info(png_, info_);
    image_ = allocateImage(png_get_image_width(png_, info_), png_get_image_height(png_, info_),
                           png_get_bit_depth(png_, info_) > CHAR_BIT ? CV_16UC1 : CV_8UC1);
    askForGrey();
    const int passes = png_set_interlace_handling(png_);
    png_read_update_info(png_, info_);
    for (int row = 0; row < passes * image_.rows; ++row) png_read_row(png_, image_.ptr(row % image_.rows), nullptr);
    return image_;
  }

 private:
  void askForGrey() {
    constexpr double kRedLuma = 0.299;
    constexpr double kGreenLuma = 0.587;
    png_set_expand(png_);
    if constexpr (std::endian::native == std::endian::little) png_set_swap(png_);
    png_set_strip_alpha(png_);
    if ((png_get_color_type(png_, info_) & PNG_COLOR_MASK_COLOR) != 0) {
      png_set_rgb_to_gray(png_, PNG_ERROR_ACTION_NONE, kRedLuma, kGreenLuma);
    }
  }

  static void onError(png_structp png, png_const_charp message) {
    static_cast<PngDecoder*>(png_get_error_ptr(png))->error_ = message;
    png_longjmp(png, 1);
  }

  static void onRead(png_structp png, png_bytep destination, std::size_t size) {
    Bytes& unread = static_cast<PngDecoder*>(png_get_io_ptr(png))->unread_;
    if (size > unread.size()) png_error(png, "it is cut short");
    std::copy_n(unread.begin(), size, destination);
    unread = unread.subspan(size);
  }

  Bytes unread_;
  std::string error_;
  cv::Mat image_;
  png_structp png_;
  png_infop info_;
};

/// Consumes a number, what comes before it, and the one space after it.
int takePgmField(std::string_view& text) {
  while (!text.empty() && (text[0] == '#' || std::isspace(static_cast<unsigned char>(text[0])) != 0)) {
    text.remove_prefix(text[0] == '#' ? std::min(text.find('\n'), text.size()) : 1);
  }
  int value = 0;
  const char* end = std::from_chars(text.begin(), text.end(), value).ptr;
  if (value <= 0 || end == text.end()) throw InputError("the PGM's header is damaged");
  text.remove_prefix(end + 1 - text.begin());
  return value;
}

/// `text` is what follows the magic number.
cv::Mat decodePgm(std::string_view text) {
  constexpr int kWhite = 255;
  const int width = takePgmField(text);
  const int height = takePgmField(text);
  const int max_value = takePgmField(text);
  cv::Mat image = allocateImage(width, height, max_value > kWhite ? CV_16UC1 : CV_8UC1);
  if (text.size() < image.total() * image.elemSize()) throw InputError("the PGM is cut short");
  const auto byte = [&](std::size_t i) -> int { return static_cast<std::uint8_t>(text[i]); };
  if (max_value == kWhite) {
    std::copy_n(text.begin(), image.total(), image.data);
  } else if (max_value > kWhite) {
    auto* counts = image.ptr<std::uint16_t>();
    for (std::size_t i = 0; i < image.total(); ++i) counts[i] = byte(2 * i) << CHAR_BIT | byte(2 * i + 1);
  } else {
    for (std::size_t i = 0; i < image.total(); ++i) image.data[i] = std::min(byte(i), max_value) * kWhite / max_value;
  }
  return image;
}

std::vector<std::uint8_t> readImageBytes(const std::filesystem::path& file) {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(file, error);
  if (error) throw InputError(error.message());
  if (size > kMaxImageFileBytes) throw InputError(fmt::format("it is larger than {} MiB", kMaxImageFileBytes >> 20));
  std::vector<std::uint8_t> bytes(size);
  if (!std::ifstream(file, std::ios::binary).read(reinterpret_cast<char*>(bytes.data()), size)) {
    throw InputError(std::generic_category().message(errno));
  }
  return bytes;
}

}  // namespace

cv::Mat allocateImage(std::int64_t width, std::int64_t height, int type) {
  if (std::min(width, height) < 1 || std::max(width, height) > kMaxImageSidePx) {
    throw InputError(fmt::format("the image is {}x{}; a side may have 1 to {} pixels", width, height, kMaxImageSidePx));
  }
  return pooledImage(static_cast<int>(width), static_cast<int>(height), type);
}

cv::Mat decodeImage(std::span<const std::uint8_t> bytes) {
  const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
  if (text.starts_with("\x89PNG")) return PngDecoder(bytes).decode();
  if (text.starts_with("\xFF\xD8")) return decodeJpeg(bytes);
  if (text.starts_with("P5")) return decodePgm(text.substr(2));
  throw InputError(bytes.empty() ? "it is empty" : "it is not a PNG, JPEG or binary PGM image");
}

cv::Mat readImage(const std::filesystem::path& file) {
  try {
    return decodeImage(readImageBytes(file));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", file.string(), error.what()));
  }
}

}  // namespace reckon
