#include "drivers/linux/v4l2_capture.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <system_error>

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Of V4L2_CID_EXPOSURE_ABSOLUTE.
constexpr TimeNs kExposureUnitNs = 100'000;

std::string_view cameraRemedy(int error) {
  switch (error) {
    case ENOENT:
    case ENODEV:
    case ENXIO:
      return "Is it plugged in? `ls /dev/v4l/by-id` lists the cameras";
    case EACCES:
    case EPERM:
      return "Add the daemon's user to the group video";
    case EBUSY:
      return "Another program, or another sensor, is using it";
    case ENOSPC:
      return "The USB bus is full: use another port, or `format: mjpeg`";
    case ENOTTY:
      return "It is not a camera; `ls /dev/v4l/by-id` lists those";
    default:
      return "The kernel's log may say why";
  }
}

V4l2Frame frameOf(const v4l2_buffer& buffer, std::span<const std::uint8_t> bytes) {
  constexpr TimeNs kMicrosecondNs = 1000;
  V4l2Frame frame{bytes, buffer.sequence, (buffer.flags & V4L2_BUF_FLAG_ERROR) != 0};
  const TimeNs stamp_ns = buffer.timestamp.tv_sec * kSecondNs + buffer.timestamp.tv_usec * kMicrosecondNs;
  if ((buffer.flags & V4L2_BUF_FLAG_TIMESTAMP_MASK) == V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC && stamp_ns > 0) {
    frame.monotonic_ns = stamp_ns;
    if ((buffer.flags & V4L2_BUF_FLAG_TSTAMP_SRC_MASK) == V4L2_BUF_FLAG_TSTAMP_SRC_SOE) {
      frame.flagged_instant = FrameInstant::kExposureStart;
    }
  }
  return frame;
}

}  // namespace

void V4l2Capture::Unmap::operator()(std::uint8_t* start) const { munmap(start, bytes); }

V4l2Capture::V4l2Capture(std::string path) : path_(std::move(path)) {
  // A client of the control socket may name any path, and no file may be opened for writing on its word.
  struct stat status {};
  if (stat(path_.c_str(), &status) != 0) fail("be opened");
  if (!S_ISCHR(status.st_mode))
    throw InputError(fmt::format("{}: is not a device. `ls /dev/v4l/by-id` lists the cameras", path_));
  node_ = FileDescriptor(open(path_.c_str(), O_RDWR | O_NONBLOCK | O_NOCTTY | O_CLOEXEC));
  if (!node_.isOpen()) fail("be opened");
  v4l2_capability capability{};
  require(VIDIOC_QUERYCAP, &capability, "be queried");
  kernel_driver_.assign(std::begin(capability.driver), std::ranges::find(capability.driver, 0));
  const std::uint32_t abilities =
      (capability.capabilities & V4L2_CAP_DEVICE_CAPS) != 0 ? capability.device_caps : capability.capabilities;
  if ((abilities & (V4L2_CAP_VIDEO_CAPTURE | V4L2_CAP_VIDEO_CAPTURE_MPLANE)) == 0 ||
      (abilities & V4L2_CAP_STREAMING) == 0) {
    throw InputError(path_ + ": does not stream video. A camera often has several nodes: try the one before it");
  }
  if ((abilities & V4L2_CAP_VIDEO_CAPTURE) == 0) type_ = V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE;
}

double V4l2Capture::configure(std::span<const V4l2PixelFormat> formats, cv::Size size, double rate_hz) {
  std::optional<V4l2Layout> best;
  double least_miss_hz = INFINITY;
  std::vector<std::string> offers;
  for (const V4l2PixelFormat& format : formats) {
    const std::optional<V4l2Layout> layout = setFormat(format, size);
    offers.push_back(layout ? fmt::format("{} at {}x{}", format.name, layout->size.width, layout->size.height)
                            : fmt::format("no {}", format.name));
    if (!layout || layout->size != size) continue;
    const double miss_hz = std::round(std::abs(setRate(rate_hz) - rate_hz));
    if (miss_hz < least_miss_hz) best = layout;
    least_miss_hz = std::min(least_miss_hz, miss_hz);
  }
  if (!best) {
    throw InputError(
        fmt::format("{0}: cannot give the {1}x{2} that `resolution` asks for; it offers {3}. "
                    "`v4l2-ctl -d {0} --list-formats-ext` lists its sizes",
                    path_, size.width, size.height, fmt::join(offers, ", ")));
  }
  layout_ = setFormat(best->format, size).value_or(*best);
  return setRate(rate_hz);
}

bool V4l2Capture::fixExposure(TimeNs exposure_ns) {
  v4l2_control manual{V4L2_CID_EXPOSURE_AUTO, V4L2_EXPOSURE_MANUAL};
  control(VIDIOC_S_CTRL, &manual);  // A camera without this control has no automatic exposure.
  v4l2_control time{V4L2_CID_EXPOSURE_ABSOLUTE, static_cast<int>(std::max<TimeNs>(exposure_ns / kExposureUnitNs, 1))};
  return control(VIDIOC_S_CTRL, &time);
}

std::optional<TimeNs> V4l2Capture::exposure() {
  v4l2_control time{V4L2_CID_EXPOSURE_ABSOLUTE};
  if (!control(VIDIOC_G_CTRL, &time) || time.value < 0) return std::nullopt;
  return time.value * kExposureUnitNs;
}

void V4l2Capture::start() {
  constexpr std::uint32_t kBuffers = 4;
  v4l2_requestbuffers request{.count = kBuffers, .type = type_, .memory = V4L2_MEMORY_MMAP};
  require(VIDIOC_REQBUFS, &request, "give buffers");
  for (std::uint32_t index = 0; index < request.count; ++index) {
    v4l2_plane plane{};
    v4l2_buffer buffer = bufferFor(plane);
    buffer.index = index;
    require(VIDIOC_QUERYBUF, &buffer, "give buffers");
    const std::size_t bytes = isMultiPlanar() ? plane.length : buffer.length;
    const off_t offset = isMultiPlanar() ? plane.m.mem_offset : buffer.m.offset;
    void* start = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, node_.get(), offset);
    if (start == MAP_FAILED) fail("share its buffers");
    buffers_.emplace_back(static_cast<std::uint8_t*>(start), Unmap{bytes});
    require(VIDIOC_QBUF, &buffer, "take buffers");
  }
  require(VIDIOC_STREAMON, &type_, "start");
}

bool V4l2Capture::read(std::chrono::milliseconds timeout, const std::function<void(const V4l2Frame&)>& use) {
  pollfd wait{node_.get(), POLLIN};
  if (poll(&wait, 1, static_cast<int>(timeout.count())) <= 0) return false;
  v4l2_plane plane{};
  v4l2_buffer buffer = bufferFor(plane);
  if (!control(VIDIOC_DQBUF, &buffer)) {
    if (errno == EAGAIN && (wait.revents & (POLLERR | POLLHUP)) == 0) return false;
    fail("be read");
  }
  const auto& memory = buffers_.at(buffer.index);
  const std::size_t used =
      std::min<std::size_t>(isMultiPlanar() ? plane.bytesused : buffer.bytesused, memory.get_deleter().bytes);
  use(frameOf(buffer, std::span(memory.get(), used).subspan(std::min<std::size_t>(plane.data_offset, used))));
  require(VIDIOC_QBUF, &buffer, "be read");
  return true;
}

bool V4l2Capture::control(unsigned long request, void* argument) {
  while (ioctl(node_.get(), request, argument) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

void V4l2Capture::require(unsigned long request, void* argument, std::string_view action) {
  if (!control(request, argument)) fail(action);
}

void V4l2Capture::fail(std::string_view action) const {
  const int error = errno;
  throw InputError(
      fmt::format("{}: cannot {}: {}. {}", path_, action, std::generic_category().message(error), cameraRemedy(error)));
}

std::optional<V4l2Layout> V4l2Capture::setFormat(const V4l2PixelFormat& format, cv::Size size) {
  v4l2_format wish{.type = type_};
  const auto negotiate = [&](auto& pixels) -> std::optional<V4l2Layout> {
    pixels.width = size.width;
    pixels.height = size.height;
    pixels.pixelformat = format.fourcc;
    pixels.field = V4L2_FIELD_NONE;
    const bool is_set = control(VIDIOC_S_FMT, &wish);
    if (!is_set && errno != EINVAL) fail("be set up");
    if (!is_set || pixels.pixelformat != format.fourcc) return std::nullopt;
    return V4l2Layout{format, cv::Size(static_cast<int>(pixels.width), static_cast<int>(pixels.height))};
  };
  std::optional<V4l2Layout> layout = isMultiPlanar() ? negotiate(wish.fmt.pix_mp) : negotiate(wish.fmt.pix);
  if (layout)
    layout->row_bytes = isMultiPlanar() ? wish.fmt.pix_mp.plane_fmt[0].bytesperline : wish.fmt.pix.bytesperline;
  return layout;
}

double V4l2Capture::setRate(double rate_hz) {
  constexpr std::uint32_t kSeconds = 1000;
  if (rate_hz == 0) return 0;
  v4l2_streamparm parameters{.type = type_};
  v4l2_fract& period = parameters.parm.capture.timeperframe;
  period = {kSeconds, static_cast<std::uint32_t>(std::lround(rate_hz * kSeconds))};
  if (!control(VIDIOC_S_PARM, &parameters) || period.numerator == 0) return 0;
  return static_cast<double>(period.denominator) / period.numerator;
}

v4l2_buffer V4l2Capture::bufferFor(v4l2_plane& plane) const {
  v4l2_buffer buffer{.type = type_, .memory = V4L2_MEMORY_MMAP};
  if (isMultiPlanar()) {
    buffer.m.planes = &plane;
    buffer.length = 1;
  }
  return buffer;
}

}  // namespace reckon
