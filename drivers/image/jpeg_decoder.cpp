#include "drivers/image/jpeg_decoder.h"

#include <algorithm>
#include <array>
#include <csetjmp>
#include <cstdio>
#include <string>

#include <jerror.h>
#include <jpeglib.h>

#include "drivers/image/image_file.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// After these, libjpeg has decoded every pixel. After its other warnings, it has made some up.
constexpr std::array kHarmlessJpegWarnings = {JWRN_EXTRANEOUS_DATA, JWRN_JFIF_MAJOR, JWRN_NOT_SEQUENTIAL};

/// Each scan of a progressive JPEG costs a pass over the image, however few bytes it has.
constexpr int kMaxJpegScans = 500;

/// libjpeg reports errors by longjmp, so all that has a destructor lives here and not in the frames that it unwinds.
class JpegDecoder {
 public:
  JpegDecoder() {
    jpeg_.err = jpeg_std_error(&errors_);
    jpeg_.client_data = this;
    errors_.error_exit = onError;
    errors_.emit_message = onMessage;
  }
  ~JpegDecoder() { jpeg_destroy_decompress(&jpeg_); }
  JpegDecoder(const JpegDecoder&) = delete;
  JpegDecoder& operator=(const JpegDecoder&) = delete;

  cv::Mat decode(std::span<const std::uint8_t> bytes) {
    if (setjmp(on_failure_) != 0) throw InputError("the JPEG is damaged: " + error_);
    jpeg_create_decompress(&jpeg_);
    jpeg_.progress = &progress_;
    jpeg_mem_src(&jpeg_, bytes.data(), bytes.size());
    jpeg_read_header(&jpeg_, TRUE);
    image_ = allocateImage(jpeg_.image_width, jpeg_.image_height, CV_8UC1);
    jpeg_.out_color_space = JCS_GRAYSCALE;
    jpeg_start_decompress(&jpeg_);
    while (jpeg_.output_scanline < jpeg_.output_height) {
      JSAMPROW row = image_.ptr(static_cast<int>(jpeg_.output_scanline));
      jpeg_read_scanlines(&jpeg_, &row, 1);
    }
    jpeg_finish_decompress(&jpeg_);
    return image_;
  }

 private:
  static JpegDecoder& ownerOf(j_common_ptr jpeg) { return *static_cast<JpegDecoder*>(jpeg->client_data); }

  static void onError(j_common_ptr jpeg) {
    std::array<char, JMSG_LENGTH_MAX> message{};
    jpeg->err->format_message(jpeg, message.data());
    ownerOf(jpeg).fail(message.data());
  }

  /// A negative `level` is a warning, and any other a trace.
  static void onMessage(j_common_ptr jpeg, int level) {
    if (level < 0 && std::ranges::count(kHarmlessJpegWarnings, jpeg->err->msg_code) == 0) onError(jpeg);
  }

  static void onProgress(j_common_ptr jpeg) {
    JpegDecoder& owner = ownerOf(jpeg);
    if (owner.jpeg_.input_scan_number > kMaxJpegScans) owner.fail("it has too many scans");
  }

  [[noreturn]] void fail(const char* cause) {
    error_ = cause;
    std::longjmp(on_failure_, 1);
  }

  jpeg_decompress_struct jpeg_{};
  jpeg_error_mgr errors_{};
  jpeg_progress_mgr progress_{onProgress};
  std::jmp_buf on_failure_{};
  std::string error_;
  cv::Mat image_;
};

}  // namespace

cv::Mat decodeJpeg(std::span<const std::uint8_t> bytes) { return JpegDecoder().decode(bytes); }

}  // namespace reckon
