#include "drivers/linux/iio_scanner.h"

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <system_error>

#include <fmt/format.h>
#include <iio.h>

#include "drivers/device/host_clock.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

constexpr std::string_view kIioFolder = "/sys/bus/iio/devices";
constexpr const char* kRateAttribute = "sampling_frequency";

struct IioKind {
  std::string_view name;
  iio_chan_type type;
  int axes;
  double unit;  ///< The kernel's, in ours.
};

/// By IioQuantity.
constexpr std::array<IioKind, 5> kIioKinds = {{
    {"accelerometer", IIO_ACCEL, 3, 1},
    {"gyroscope", IIO_ANGL_VEL, 3, 1},
    {"magnetometer", IIO_MAGN, 3, 100},    // gauss
    {"barometer", IIO_PRESSURE, 1, 1000},  // kPa
    {"thermometer", IIO_TEMP, 1, 1e-3},    // m°C
}};

std::string_view iioRemedy(int error) {
  switch (error) {
    case EACCES:
    case EPERM:
    case EROFS:
      return "The daemon's user needs to write there and in /dev: reckon's udev rules allow that to the group iio";
    case EBUSY:
      return "Another program, such as iio-sensor-proxy, is using it";
    case ENOENT:
    case ENODEV:
      return "Is it connected, and is its kernel driver loaded?";
    default:
      return "The kernel's log may say why";
  }
}

iio_channel* findInput(const iio_device* device, iio_chan_type type, iio_modifier modifier) {
  for (unsigned i = 0; i < iio_device_get_channels_count(device); ++i) {
    iio_channel* channel = iio_device_get_channel(device, i);
    if (!iio_channel_is_output(channel) && iio_channel_get_type(channel) == type &&
        iio_channel_get_modifier(channel) == modifier) {
      return channel;
    }
  }
  return nullptr;
}

bool hasAttribute(const iio_channel* channel, const char* name) {
  return iio_channel_find_attr(channel, name) != nullptr;
}

std::string nameOfDevice(const iio_device* device) {
  const char* name = iio_device_get_name(device);
  return name != nullptr ? name : iio_device_get_id(device);
}

/// Whether the channel's samples come through a buffer, and fit in 64 bits.
bool isScannable(const iio_channel* channel) {
  const iio_data_format& format = *iio_channel_get_data_format(channel);
  return iio_channel_is_scan_element(channel) && format.length > 0 && format.length * std::max(format.repeat, 1U) <= 64;
}

std::int64_t scannedValue(const iio_buffer* buffer, const iio_channel* channel) {
  const iio_data_format& format = *iio_channel_get_data_format(channel);
  std::uint64_t value = 0;
  iio_channel_convert(channel, &value, iio_buffer_first(buffer, channel));
  const unsigned spare_bits = 64 - format.length;
  value <<= spare_bits;
  return format.is_signed ? static_cast<std::int64_t>(value) >> spare_bits
                          : static_cast<std::int64_t>(value >> spare_bits);
}

}  // namespace

void IioScanner::Destroy::operator()(iio_context* context) const { iio_context_destroy(context); }
void IioScanner::Destroy::operator()(iio_buffer* buffer) const { iio_buffer_destroy(buffer); }

IioScanner::IioScanner(IioRequest request, Reporter& reporter) : request_(std::move(request)), reporter_(reporter) {
  findDevice();
  findChannels();
  const bool can_scan = std::ranges::all_of(channels_, [](const Channel& channel) {
    return isScannable(channel.handle) || channel.quantity == IioQuantity::kTemperature;
  });
  const bool is_buffered = can_scan && attachTrigger();
  setRate();
  if (is_buffered) {
    startBuffer();
  } else {
    startPolling();
  }
}

int IioScanner::descriptor() const { return buffer_ ? iio_buffer_get_poll_fd(buffer_.get()) : -1; }

std::optional<IioScan> IioScanner::read() {
  if (buffer_) return readBuffer();
  if (hostNow() < due_ns_) return std::nullopt;
  IioScan scan = readAttributes();
  due_ns_ = std::max(due_ns_ + period_ns_, hostNow() + period_ns_ / 8);
  return scan;
}

void IioScanner::findDevice() {
  context_.reset(iio_create_local_context());
  if (!context_) check(-std::max(errno, 1), "be found");
  device_ = iio_context_find_device(context_.get(), request_.device.c_str());
  if (device_ == nullptr && request_.device.starts_with('/')) {
    std::error_code ignored;
    device_ = iio_context_find_device(context_.get(),
                                      std::filesystem::weakly_canonical(request_.device, ignored).filename().c_str());
  }
  if (device_ != nullptr) return;
  std::vector<std::string> present;
  for (unsigned i = 0; i < iio_context_get_devices_count(context_.get()); ++i) {
    const iio_device* device = iio_context_get_device(context_.get(), i);
    if (!iio_device_is_trigger(device)) present.push_back(nameOfDevice(device));
  }
  if (present.empty()) present.emplace_back("none");
  throw InputError(fmt::format("{}: is not among the devices in {}, which are: {}. {}", request_.device, kIioFolder,
                               fmt::join(present, ", "), iioRemedy(ENODEV)));
}

void IioScanner::findChannels() {
  for (const IioQuantity quantity : request_.quantities) {
    const IioKind& kind = kIioKinds[static_cast<std::size_t>(quantity)];
    for (int axis = 0; axis < kind.axes; ++axis) {
      const auto modifier = kind.axes == 1 ? IIO_NO_MOD : static_cast<iio_modifier>(IIO_MOD_X + axis);
      Channel channel{findInput(device_, kind.type, modifier), quantity, axis, kind.unit};
      if (channel.handle == nullptr && quantity == IioQuantity::kTemperature) continue;
      if (channel.handle == nullptr) {
        throw InputError(fmt::format("{} ({}): has no {}. {}", path(), nameOfDevice(device_), kind.name,
                                     quantity == IioQuantity::kGyro
                                         ? "If that is a device of its own, set `gyro_device`"
                                         : "Name another `device`"));
      }
      for (const auto& [name, value] : {std::pair("scale", &channel.scale), std::pair("offset", &channel.offset)}) {
        if (hasAttribute(channel.handle, name))
          check(iio_channel_attr_read_double(channel.handle, name, value), "be read");
      }
      channels_.push_back(channel);
    }
  }
}

bool IioScanner::attachTrigger() {
  const iio_device* current = nullptr;
  const int result = iio_device_get_trigger(device_, &current);
  if (result == -ENOENT && request_.trigger.empty()) return true;  // It fills its buffer by itself.
  trigger_ = current;
  if (!request_.trigger.empty()) {
    trigger_ = iio_context_find_device(context_.get(), request_.trigger.c_str());
    if (trigger_ == nullptr || !iio_device_is_trigger(trigger_)) {
      throw InputError(fmt::format("{}: no trigger is named {}. `cat {}/trigger*/name` lists them", path(),
                                   request_.trigger, kIioFolder));
    }
  } else if (current == nullptr) {
    // Kernel drivers name their data-ready trigger NAME-devN, for iio:deviceN.
    const std::string_view id = iio_device_get_id(device_);
    const std::string own =
        fmt::format("{}-dev{}", nameOfDevice(device_), id.substr(id.find_last_not_of("0123456789") + 1));
    trigger_ = iio_context_find_device(context_.get(), own.c_str());
  }
  if (trigger_ != current) check(iio_device_set_trigger(device_, trigger_), "be given its trigger");
  return trigger_ != nullptr;
}

// The rate may be an attribute of the channels, the device or the trigger.
void IioScanner::setRate() {
  if (request_.rate_hz == 0) return;
  const std::string rate = fmt::to_string(request_.rate_hz);
  ssize_t worst = 0;
  for (const Channel& channel : channels_) {
    if (channel.axis != 0 || channel.quantity == IioQuantity::kTemperature) continue;
    if (!hasAttribute(channel.handle, kRateAttribute)) continue;
    worst = std::min(worst, iio_channel_attr_write(channel.handle, kRateAttribute, rate.c_str()));
  }
  for (const iio_device* owner : {static_cast<const iio_device*>(device_), trigger_}) {
    if (owner == nullptr || iio_device_find_attr(owner, kRateAttribute) == nullptr) continue;
    worst = std::min(worst, iio_device_attr_write(owner, kRateAttribute, rate.c_str()));
  }
  if (worst == 0) return;
  warn(fmt::format("cannot be set to {} Hz: {}. Its sampling_frequency_available lists the rates", rate,
                   std::generic_category().message(static_cast<int>(-worst))));
}

// st_lsm6dsx reads the host's clock once, as the chip's FIFO starts, and from there adds the chip's ticks. With a
// trigger it does not use the FIFO.
bool IioScanner::isStampedByChip() const {
  constexpr std::array kLsm6dsxFamilies = {"lsm6ds", "ism330", "asm330"};
  if (request_.clock != IioClock::kAuto) return request_.clock == IioClock::kChip;
  const std::string name = nameOfDevice(device_);
  return trigger_ == nullptr &&
         std::ranges::any_of(kLsm6dsxFamilies, [&](const char* family) { return name.starts_with(family); });
}

// The clock cannot be set while the buffer is on, as it still is after a crash. Then it is right already.
void IioScanner::useKernelStamps() {
  constexpr const char* kClockAttribute = "current_timestamp_clock";
  constexpr TimeNs kStretchNs = 100 * kMillisecondNs;  // Short, as delays on a local bus vary little.
  iio_channel* stamps = findInput(device_, IIO_TIMESTAMP, IIO_NO_MOD);
  std::array<char, 64> clock{};
  if (stamps == nullptr || !isScannable(stamps) ||
      iio_device_attr_read(device_, kClockAttribute, clock.data(), clock.size() - 1) < 0) {
    return warn("has no stamps on the system's clock, so its samples are stamped as they arrive");
  }
  if (std::string_view(clock.data()) != "monotonic") {
    check(iio_device_attr_write(device_, kClockAttribute, "monotonic"), "be set to the monotonic clock");
  }
  iio_channel_enable(stamps);
  stamps_ = stamps;
  if (isStampedByChip()) chip_clock_.emplace(kStretchNs);
}

void IioScanner::startBuffer() {
  // libiio makes the size of its buffer the kernel's watermark. With one scan in each, none waits for the next.
  constexpr unsigned kScansKept = 512;
  std::erase_if(channels_, [](const Channel& channel) { return !isScannable(channel.handle); });
  for (const Channel& channel : channels_) iio_channel_enable(channel.handle);
  useKernelStamps();
  check(iio_device_set_kernel_buffers_count(device_, kScansKept), "be set up");
  buffer_.reset(iio_device_create_buffer(device_, 1, false));
  if (!buffer_) check(-std::max(errno, 1), "start its buffer");
  check(iio_buffer_set_blocking_mode(buffer_.get(), false), "be set up");
}

void IioScanner::startPolling() {
  constexpr double kDefaultImuRateHz = 100;
  constexpr double kDefaultRateHz = 10;
  const bool is_imu = *request_.quantities.begin() <= IioQuantity::kGyro;
  if (is_imu) warn("has no buffer or no trigger, so it is polled, and its stamps are rough. `trigger` can name one");
  const double default_rate_hz = is_imu ? kDefaultImuRateHz : kDefaultRateHz;
  period_ns_ = fromSeconds(1 / (request_.rate_hz > 0 ? request_.rate_hz : default_rate_hz));
  due_ns_ = hostNow();
}

std::optional<IioScan> IioScanner::readBuffer() {
  const ssize_t bytes = iio_buffer_refill(buffer_.get());
  if (bytes == -EAGAIN) return std::nullopt;
  check(bytes, "be read");
  if (bytes < iio_buffer_step(buffer_.get())) return std::nullopt;
  IioScan scan{scanTime()};
  for (const Channel& channel : channels_) {
    const auto raw = static_cast<double>(scannedValue(buffer_.get(), channel.handle));
    scan.values[channel.quantity][channel.axis] = (raw + channel.offset) * channel.scale * channel.unit;
  }
  return scan;
}

TimeNs IioScanner::scanTime() {
  if (stamps_ == nullptr) return hostNow();
  const TimeNs stamp_ns = fromMonotonic(scannedValue(buffer_.get(), stamps_));
  return chip_clock_ ? chip_clock_->toHost(stamp_ns, hostNow()) : stamp_ns;
}

IioScan IioScanner::readAttributes() {
  IioScan scan{hostNow()};
  for (const Channel& channel : channels_) {
    const bool is_raw = !hasAttribute(channel.handle, "input");
    double value = 0;
    const int result = iio_channel_attr_read_double(channel.handle, is_raw ? "raw" : "input", &value);
    if (result < 0 && channel.quantity == IioQuantity::kTemperature) continue;
    check(result, "be read");
    scan.values[channel.quantity][channel.axis] =
        (is_raw ? (value + channel.offset) * channel.scale : value) * channel.unit;
  }
  scan.t_ns += (hostNow() - scan.t_ns) / 2;
  return scan;
}

std::string IioScanner::path() const {
  return device_ != nullptr ? fmt::format("{}/{}", kIioFolder, iio_device_get_id(device_))
                            : fmt::format("{} in {}", request_.device, kIioFolder);
}

void IioScanner::check(long result, std::string_view action) const {
  if (result >= 0) return;
  const auto error = static_cast<int>(-result);
  throw InputError(
      fmt::format("{}: cannot {}: {}. {}", path(), action, std::generic_category().message(error), iioRemedy(error)));
}

void IioScanner::warn(std::string_view message) const {
  reporter_.event({hostNow(), Event::Kind::kWarning, fmt::format("{}: {}", path(), message)});
}

}  // namespace reckon
