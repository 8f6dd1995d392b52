#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "drivers/device/host_clock.h"
#include "drivers/linux/drivers.h"
#include "drivers/linux/v4l2_capture.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

struct V4l2Options {
  enum class Side { kWhole, kLeft, kRight };

  std::span<const V4l2PixelFormat> known_formats;  ///< For this type of sensor.
  std::string device;
  std::size_t format = 0;  ///< Counts `known_formats` from 1; 0 for any.
  Side side = Side::kWhole;
  double exposure_ms = 0;
  std::size_t kernel_stamp = 0;  ///< Counts FrameInstant from 1; 0 for the one that is flagged.

  void describe(OptionVisitor& visit) {
    std::vector<std::string_view> formats = {"auto"};
    for (const V4l2PixelFormat& known : known_formats) formats.push_back(known.name);
    visit.text("device", device, "The video node.");
    visit.oneOf("format", format, formats, "What the camera sends.");
    visit.choice("side", side, {"whole", "left", "right"}, "The half of a side-by-side frame that is this camera's.");
    visit.number("exposure_ms", exposure_ms, {0, 1000, "Is it in microseconds?"}, "0 leaves it to the camera.");
    visit.choice("kernel_stamp", kernel_stamp, {"flagged", "exposure_start", "readout_start", "frame_end"},
                 "The instant that the kernel's stamp marks.");
  }
};

V4l2Options readV4l2Options(SettingsReader& reader, const Sensor& sensor) {
  V4l2Options options{kV4l2PixelFormats};
  if (std::holds_alternative<DepthSpec>(sensor.spec)) options.known_formats = kV4l2DepthFormats;
  options.describe(reader);
  const Settings& section = reader.currentSection();
  if (sensor.lens() == nullptr) {
    section.fail(
        fmt::format("{} is of type {}, and the driver v4l2 serves only cameras, and depth sensors with `resolution` "
                    "and `intrinsics`",
                    sensor.name, sensor.type()));
  }
  if (options.device.empty()) section.fail(sensor.name + " needs `device`, such as /dev/video0");
  return options;
}

/// A sensor, and its part of each frame.
struct CameraView {
  SensorId id = 0;
  cv::Rect part;
  bool is_depth = false;
  TimeNs readout_ns = 0;  ///< If it is known.
};

struct CameraPlan {
  V4l2Options options;
  cv::Size frame_size;
  double rate_hz = 0;
  std::vector<CameraView> views;
};

/// Takes what one of two sensors says of their device, which the other may leave out. False if they differ.
template <typename Value>
bool agreeOn(Value& shared, Value given) {
  if (shared == 0) shared = given;
  return given == 0 || given == shared;
}

CameraPlan planCamera(const std::vector<AttachedSensor>& sensors) {
  CameraPlan plan;
  for (const auto& [id, sensor, keys] : sensors) {
    SettingsReader reader(keys);
    const V4l2Options options = readV4l2Options(reader, sensor);
    const CameraModel& model = *sensor.lens();
    const auto* camera = std::get_if<CameraSpec>(&sensor.spec);
    const cv::Rect part(options.side == V4l2Options::Side::kRight ? model.width_px : 0, 0, model.width_px,
                        model.height_px);
    const int frame_width = options.side == V4l2Options::Side::kWhole ? part.width : 2 * part.width;
    const auto refuse = [&, &section = keys, &name = sensor.name](std::string_view rule) {
      section.fail(fmt::format("{} shares {} with {}, so {}", name, options.device, sensors[0].sensor.name, rule));
    };
    for (const CameraView& other : plan.views) {
      if (other.is_depth || camera == nullptr) refuse("neither can be a depth sensor");
      if (!(other.part & part).empty()) refuse("one needs `side: left` and the other `side: right`");
    }
    if (!agreeOn(plan.frame_size.width, frame_width) || !agreeOn(plan.frame_size.height, part.height) ||
        !agreeOn(plan.rate_hz, sensor.rate_hz) || !agreeOn(plan.options.format, options.format) ||
        !agreeOn(plan.options.exposure_ms, options.exposure_ms) ||
        !agreeOn(plan.options.kernel_stamp, options.kernel_stamp)) {
      refuse("each needs a side, and they must agree on resolution, rate_hz, format, exposure_ms and kernel_stamp");
    }
    plan.options.device = options.device;
    plan.options.known_formats = options.known_formats;
    plan.views.push_back(
        {id, part, camera == nullptr, camera != nullptr ? fromSeconds(camera->readout_s.value_or(0)) : 0});
  }
  return plan;
}

/// From the opening of a camera to its closing.
class CameraSession {
 public:
  CameraSession(const CameraPlan& plan, Feed& feed) : plan_(plan), feed_(feed), capture_(plan.options.device) {
    constexpr double kRateTolerance = 0.05;
    const std::span<const V4l2PixelFormat> formats = plan.options.known_formats;
    const std::size_t format = plan.options.format;
    const double rate_hz =
        capture_.configure(format == 0 ? formats : formats.subspan(format - 1, 1), plan.frame_size, plan.rate_hz);
    if (rate_hz > 0 && std::abs(rate_hz - plan.rate_hz) > kRateTolerance * plan.rate_hz) {
      warn(fmt::format("gives {:.4g} Hz at this size, and not the {} of `rate_hz`", rate_hz, plan.rate_hz));
    }
    exposure_ns_ = fromSeconds(plan.options.exposure_ms / 1000);
    if (exposure_ns_ > 0 && !capture_.fixExposure(exposure_ns_)) {
      warn("its exposure cannot be set, so `exposure_ms` serves only for the stamps");
    } else if (exposure_ns_ == 0 && !capture_.exposure()) {
      warn("does not tell its exposure, so its stamps are off by half of that. `exposure_ms` can give it");
    }
    if (capture_.kernelDriver() == "uvcvideo" && plan.options.kernel_stamp == 0) {
      warn(
          "uvcvideo stamps a frame after its exposure, yet flags the start, so its images are one exposure late. "
          "Set `kernel_stamp: readout_start`. To keep the stamps as they are, for a `time_offset_s` that was "
          "calibrated with them or with the module's hwtimestamps=1, set `kernel_stamp: exposure_start`");
    }
    capture_.start();
  }

  void run(const std::stop_token& stop) {
    for (TimeNs last_frame_ns = hostNow(); !stop.stop_requested();) {
      if (capture_.read(kLinuxStopCheck, [this](const V4l2Frame& frame) { deliver(frame); })) last_frame_ns = hostNow();
      if (hostNow() - last_frame_ns > kLinuxStallNs) {
        throw InputError(plan_.options.device + ": gives no frames. Check its cable, and any external trigger");
      }
    }
  }

 private:
  void deliver(const V4l2Frame& frame) {
    countMissedFrames(frame.sequence);
    if (frame.is_damaged) return reject("unreadable_image", "the kernel marked a frame as damaged");
    const FrameInstant instant = instantOf(frame);
    const TimeNs t_ns = midExposure(frame, instant);
    cv::Mat pixels;
    try {
      pixels = greyPixels(frame.bytes, capture_.layout());
    } catch (const InputError& error) {
      return reject("unreadable_image", fmt::format("a frame cannot be read: {}", error.what()));
    }
    for (const auto& [id, part, is_depth, readout_ns] : plan_.views) {
      const TimeNs middle_row_ns = t_ns + (instant == FrameInstant::kFrameEnd ? -readout_ns : readout_ns) / 2;
      const cv::Mat own = part.size() == pixels.size() ? pixels : pixels(part).clone();
      feed_.push({id, is_depth ? Reading(DepthImage{middle_row_ns, own}) : Image{middle_row_ns, own}});
    }
  }

  void countMissedFrames(std::uint32_t sequence) {
    constexpr std::uint32_t kLongestGap = 1000;  // Beyond it, the count has restarted or does not run.
    const std::uint32_t missed = sequence - next_sequence_.value_or(sequence);
    next_sequence_ = sequence + 1;
    if (missed > kLongestGap) return;
    for (std::uint32_t i = 0; i < missed; ++i) reject("lost_frame", "a frame was lost before it could be read");
  }

  FrameInstant instantOf(const V4l2Frame& frame) const {
    const std::size_t given = plan_.options.kernel_stamp;
    return given == 0 || !frame.monotonic_ns ? frame.flagged_instant : static_cast<FrameInstant>(given - 1);
  }

  /// Of the row that the stamp belongs to: the last at the end of the frame, and else the first.
  TimeNs midExposure(const V4l2Frame& frame, FrameInstant instant) {
    constexpr TimeNs kExposureLifeNs = kSecondNs / 4;  // Asking takes a round trip to the camera.
    if (!frame.monotonic_ns && !std::exchange(has_warned_of_clock_, true)) {
      warn("its frames have no stamps on the system's clock, so they are stamped as they arrive");
    }
    const TimeNs stamp_ns = frame.monotonic_ns ? fromMonotonic(*frame.monotonic_ns) : hostNow();
    if (std::abs(stamp_ns - exposure_read_ns_) >= kExposureLifeNs) {
      exposure_ns_ = capture_.exposure().value_or(exposure_ns_);
      exposure_read_ns_ = stamp_ns;
    }
    return stamp_ns + (instant == FrameInstant::kExposureStart ? exposure_ns_ : -exposure_ns_) / 2;
  }

  void reject(std::string_view reason, std::string_view cause) {
    const std::string detail = fmt::format("{}: {}", plan_.options.device, cause);
    for (const CameraView& view : plan_.views) feed_.rejected(view.id, reason, detail);
  }

  void warn(std::string_view message) {
    feed_.event({hostNow(), Event::Kind::kWarning, fmt::format("{}: {}", plan_.options.device, message)});
  }

  const CameraPlan& plan_;
  Feed& feed_;
  V4l2Capture capture_;
  std::optional<std::uint32_t> next_sequence_;
  TimeNs exposure_ns_ = 0;
  TimeNs exposure_read_ns_ = 0;
  bool has_warned_of_clock_ = false;
};

class V4l2Device final : public Device {
 public:
  explicit V4l2Device(const std::vector<AttachedSensor>& sensors) : plan_(planCamera(sensors)) {}

  void run(Feed& feed, const std::stop_token& stop) override { CameraSession(plan_, feed).run(stop); }

 private:
  CameraPlan plan_;
};

}  // namespace

Driver v4l2Driver() {
  return {"v4l2", [](SettingsReader& reader, const Sensor& sensor) { return readV4l2Options(reader, sensor).device; },
          [](const std::vector<AttachedSensor>& sensors) -> std::unique_ptr<Device> {
            return std::make_unique<V4l2Device>(sensors);
          }};
}

}  // namespace reckon
