#pragma once

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "drivers/device/clock_map.h"
#include "estimator/core/reporter.h"

struct iio_buffer;
struct iio_channel;
struct iio_context;
struct iio_device;

namespace reckon {

enum class IioQuantity { kAccel, kGyro, kField, kPressure, kTemperature };

/// What a buffer's stamps run on. `kAuto` goes by what is known of the kernel's driver.
enum class IioClock { kAuto, kHost, kChip };

/// What to read from one IIO device.
struct IioRequest {
  std::string device;                ///< Its name, its label, or its id or path, such as /dev/iio:device0.
  std::string trigger;               ///< If empty, the one that is set, or else the device's own.
  std::set<IioQuantity> quantities;  ///< A temperature is left out if it does not come with the rest.
  double rate_hz = 0;                ///< 0 leaves the device's rate as it is.
  IioClock clock = IioClock::kAuto;
};

/// The quantities at one instant, in m/s², rad/s, µT, Pa and °C. A scalar is the first of the three.
struct IioScan {
  TimeNs t_ns = 0;  ///< On the host's clock.
  std::map<IioQuantity, std::array<double, 3>> values;
};

/// Reads one device through libiio: from its buffer, with the kernel's stamps, or else by polling its attributes.
/// Errors are InputErrors that name the path, the cause and the remedy.
class IioScanner {
 public:
  IioScanner(IioRequest request, Reporter& reporter);

  /// Readable when a scan is ready; negative if the device is polled.
  int descriptor() const;
  /// When a polled device is next read; the end of time for any other.
  TimeNs dueTime() const { return due_ns_; }

  /// Nothing if none is ready, or due.
  std::optional<IioScan> read();

 private:
  struct Channel {
    iio_channel* handle = nullptr;
    IioQuantity quantity = IioQuantity::kAccel;
    int axis = 0;
    double unit = 1;  ///< The kernel's, in ours.
    double scale = 1;
    double offset = 0;
  };

  struct Destroy {
    void operator()(iio_context* context) const;
    void operator()(iio_buffer* buffer) const;
  };

  void findDevice();
  void findChannels();
  /// False if the device needs a trigger for its buffer, and has none.
  bool attachTrigger();
  void setRate();
  bool isStampedByChip() const;
  void useKernelStamps();
  void startBuffer();
  void startPolling();

  std::optional<IioScan> readBuffer();
  TimeNs scanTime();
  IioScan readAttributes();

  std::string path() const;
  /// Throws if `result` is a negated errno.
  void check(long result, std::string_view action) const;
  void warn(std::string_view message) const;

  IioRequest request_;
  Reporter& reporter_;
  std::unique_ptr<iio_context, Destroy> context_;
  iio_device* device_ = nullptr;
  const iio_device* trigger_ = nullptr;
  std::vector<Channel> channels_;
  iio_channel* stamps_ = nullptr;
  std::optional<ClockMap> chip_clock_;
  std::unique_ptr<iio_buffer, Destroy> buffer_;
  TimeNs period_ns_ = 0;
  TimeNs due_ns_ = INT64_MAX;
};

}  // namespace reckon
