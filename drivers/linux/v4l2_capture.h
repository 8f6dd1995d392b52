#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "drivers/file_descriptor.h"
#include "drivers/linux/v4l2_pixels.h"
#include "estimator/core/time.h"

namespace reckon {

/// What a frame's stamp marks. Rows are exposed and read out from the first to the last.
enum class FrameInstant { kExposureStart, kReadoutStart, kFrameEnd };

/// One filled buffer.
struct V4l2Frame {
  std::span<const std::uint8_t> bytes;
  std::uint32_t sequence = 0;
  bool is_damaged = false;
  std::optional<TimeNs> monotonic_ns;  ///< Nothing if its stamp is on no known clock.
  FrameInstant flagged_instant = FrameInstant::kFrameEnd;
};

/// A video node, through the kernel's single-planar or multi-planar interface. Closing it ends the stream. Errors are
/// InputErrors that name the path, the cause and the remedy.
class V4l2Capture {
 public:
  explicit V4l2Capture(std::string path);

  /// Such as uvcvideo.
  const std::string& kernelDriver() const { return kernel_driver_; }

  /// Takes the first of `formats` that has this size and rate, or else the one with the nearest rate, which it returns.
  /// A rate of 0 is left to the camera, or unknown.
  double configure(std::span<const V4l2PixelFormat> formats, cv::Size size, double rate_hz);
  const V4l2Layout& layout() const { return layout_; }

  /// False if the camera refuses.
  bool fixExposure(TimeNs exposure_ns);
  /// Nothing if the camera does not say.
  std::optional<TimeNs> exposure();

  void start();
  /// Lends the next frame to `use`, if one comes in time.
  bool read(std::chrono::milliseconds timeout, const std::function<void(const V4l2Frame&)>& use);

 private:
  struct Unmap {
    std::size_t bytes;
    void operator()(std::uint8_t* start) const;
  };

  /// False with errno set if it fails.
  bool control(unsigned long request, void* argument);
  void require(unsigned long request, void* argument, std::string_view action);
  [[noreturn]] void fail(std::string_view action) const;

  /// What the camera makes of the wish; nothing if it does not have the format.
  std::optional<V4l2Layout> setFormat(const V4l2PixelFormat& format, cv::Size size);
  double setRate(double rate_hz);
  /// A multi-planar buffer points to `plane`.
  v4l2_buffer bufferFor(v4l2_plane& plane) const;
  bool isMultiPlanar() const { return type_ == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE; }

  std::string path_;
  std::string kernel_driver_;
  FileDescriptor node_;
  std::uint32_t type_ = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  V4l2Layout layout_;
  std::vector<std::unique_ptr<std::uint8_t, Unmap>> buffers_;
};

}  // namespace reckon
