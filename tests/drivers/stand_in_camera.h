#pragma once

#include <algorithm>
#include <cerrno>
#include <deque>
#include <map>
#include <optional>
#include <string>

#include <linux/videodev2.h>
#include <sys/mman.h>
#include <unistd.h>

#include "drivers/file_descriptor.h"

namespace reckon {

/// Answers V4L2's ioctls for any device. It puts a file in its place, which the driver maps and polls as it would a
/// video node.
struct StandInCamera {
  static constexpr std::uint32_t kBufferBytes = 65536;

  struct Frame {
    std::string bytes;
    std::uint32_t sequence = 0;
    std::uint32_t flags = V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
  };

  std::string driver = "vivid";
  std::uint32_t type = V4L2_BUF_TYPE_VIDEO_CAPTURE;
  std::map<std::uint32_t, std::uint32_t> max_rate_hz = {{V4L2_PIX_FMT_GREY, 60}};  ///< By format.
  std::uint32_t width = 32;
  std::uint32_t height = 16;
  std::uint32_t row_bytes = 0;
  std::optional<int> exposure = 100;  ///< In 0.1 ms.
  bool is_exposure_manual = false;
  std::map<unsigned long, int> errors;  ///< By request.
  std::deque<Frame> frames;             ///< Frame N is stamped 100 s + N × 50 ms. After the last, it is unplugged.

  std::uint32_t format = 0;
  std::deque<std::uint32_t> queued;
  bool is_streaming = false;

  /// Gives an errno, or 0.
  int answer(int node, unsigned long request, void* argument) {
    if (errors.contains(request)) return errors[request];
    switch (request) {
      case VIDIOC_QUERYCAP:
        return describe(*static_cast<v4l2_capability*>(argument));
      case VIDIOC_S_FMT:
        return setFormat(*static_cast<v4l2_format*>(argument));
      case VIDIOC_S_PARM:
        return setPeriod(static_cast<v4l2_streamparm*>(argument)->parm.capture.timeperframe);
      case VIDIOC_S_CTRL:
      case VIDIOC_G_CTRL:
        return control(*static_cast<v4l2_control*>(argument), request == VIDIOC_S_CTRL);
      case VIDIOC_REQBUFS:
        queued.clear();
        static_cast<v4l2_requestbuffers*>(argument)->count = 2;
        dup2(FileDescriptor(memfd_create("video", 0)).get(), node);
        return ftruncate(node, 2 * kBufferBytes);
      case VIDIOC_QUERYBUF:
        return locate(*static_cast<v4l2_buffer*>(argument));
      case VIDIOC_QBUF:
        queued.push_back(static_cast<v4l2_buffer*>(argument)->index);
        return 0;
      case VIDIOC_STREAMON:
        is_streaming = *static_cast<std::uint32_t*>(argument) == type;
        return 0;
      case VIDIOC_DQBUF:
        return fill(node, *static_cast<v4l2_buffer*>(argument));
      default:
        return ENOTTY;
    }
  }

 private:
  int describe(v4l2_capability& capability) const {
    std::ranges::copy(driver, capability.driver);
    capability.capabilities = V4L2_CAP_DEVICE_CAPS | V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_STREAMING;
    capability.device_caps = V4L2_CAP_STREAMING;
    if (type == V4L2_BUF_TYPE_VIDEO_CAPTURE) capability.device_caps |= V4L2_CAP_VIDEO_CAPTURE;
    if (type == V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE) capability.device_caps |= V4L2_CAP_VIDEO_CAPTURE_MPLANE;
    return 0;
  }

  /// As a kernel driver does, it puts what it has in place of what it lacks.
  int setFormat(v4l2_format& wish) {
    if (wish.type != type) return EINVAL;
    const auto grant = [&](auto& pixels) {
      const std::uint32_t wanted = pixels.pixelformat;
      format = max_rate_hz.contains(wanted) ? wanted : max_rate_hz.begin()->first;
      pixels.pixelformat = format;
      pixels.width = width;
      pixels.height = height;
    };
    if (V4L2_TYPE_IS_MULTIPLANAR(type)) {
      grant(wish.fmt.pix_mp);
      wish.fmt.pix_mp.plane_fmt[0].bytesperline = row_bytes;
    } else {
      grant(wish.fmt.pix);
      wish.fmt.pix.bytesperline = row_bytes;
    }
    return 0;
  }

  int setPeriod(v4l2_fract& period) {
    period = {1, std::min(period.denominator / period.numerator, max_rate_hz[format])};
    return 0;
  }

  int control(v4l2_control& control, bool sets) {
    if (!exposure) return EINVAL;
    if (control.id == V4L2_CID_EXPOSURE_AUTO) is_exposure_manual = control.value == V4L2_EXPOSURE_MANUAL;
    if (control.id != V4L2_CID_EXPOSURE_ABSOLUTE) return 0;
    if (sets && !is_exposure_manual) return EACCES;
    if (sets) exposure = control.value;
    control.value = *exposure;
    return 0;
  }

  int locate(v4l2_buffer& buffer) const {
    if (buffer.type != type || buffer.memory != V4L2_MEMORY_MMAP) return EINVAL;
    const bool has_planes = V4L2_TYPE_IS_MULTIPLANAR(type);
    (has_planes ? buffer.m.planes->length : buffer.length) = kBufferBytes;
    (has_planes ? buffer.m.planes->m.mem_offset : buffer.m.offset) = buffer.index * kBufferBytes;
    return 0;
  }

  int fill(int node, v4l2_buffer& buffer) {
    if (!is_streaming || queued.empty()) return EINVAL;
    if (frames.empty()) return ENODEV;
    const Frame frame = frames.front();
    frames.pop_front();
    buffer.index = queued.front();
    queued.pop_front();
    buffer.sequence = frame.sequence;
    buffer.flags = frame.flags;
    buffer.timestamp = {100, frame.sequence * 50'000};
    (V4L2_TYPE_IS_MULTIPLANAR(type) ? buffer.m.planes->bytesused : buffer.bytesused) = frame.bytes.size();
    return pwrite(node, frame.bytes.data(), frame.bytes.size(), buffer.index * kBufferBytes) < 0 ? errno
                                                                                                 : locate(buffer);
  }
};

}  // namespace reckon
