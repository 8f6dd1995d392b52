#include <algorithm>

#include <fmt/core.h>
#include <poll.h>

#include "drivers/device/host_clock.h"
#include "drivers/device/imu_pairing.h"
#include "drivers/linux/drivers.h"
#include "drivers/linux/iio_scanner.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

struct IioOptions {
  std::string device;
  std::string gyro_device;
  std::string trigger;
  IioClock clock = IioClock::kAuto;

  void describe(OptionVisitor& visit) {
    visit.text("device", device, "The device's name, label, id or path.");
    visit.text("gyro_device", gyro_device, "The gyroscope of an IMU whose `device` is only its accelerometer.");
    visit.text("trigger", trigger, "The name of what starts each scan, where the device has nothing of its own.");
    visit.choice("clock", clock, {"auto", "host", "chip"}, "What the kernel's stamps run on.");
  }
};

std::vector<IioQuantity> quantitiesOf(const SensorSpec& spec) {
  if (std::holds_alternative<ImuSpec>(spec)) return {IioQuantity::kAccel, IioQuantity::kGyro};
  if (std::holds_alternative<MagnetometerSpec>(spec)) return {IioQuantity::kField};
  if (std::holds_alternative<BarometerSpec>(spec)) return {IioQuantity::kPressure, IioQuantity::kTemperature};
  return {};
}

IioOptions readIioOptions(SettingsReader& reader, const Sensor& sensor) {
  IioOptions options;
  options.describe(reader);
  const Settings& section = reader.currentSection();
  if (quantitiesOf(sensor.spec).empty()) {
    section.fail(fmt::format("{} is of type {}, and the driver iio serves an imu, a barometer or a magnetometer",
                             sensor.name, sensor.type()));
  }
  if (options.device.empty()) {
    section.fail(sensor.name + " needs `device`. `cat /sys/bus/iio/devices/iio*/name` lists them");
  }
  if (!options.gyro_device.empty() && !std::holds_alternative<ImuSpec>(sensor.spec)) {
    section.find("gyro_device")->refuse("only an imu has one");
  }
  if (options.gyro_device.empty()) options.gyro_device = options.device;
  return options;
}

struct IioPlan {
  std::map<std::string, IioRequest> requests;  ///< By device.
  std::map<IioQuantity, SensorId> sensors;
};

IioPlan planIio(const std::vector<AttachedSensor>& sensors) {
  IioPlan plan;
  for (const auto& [id, sensor, keys] : sensors) {
    SettingsReader reader(keys);
    const IioOptions options = readIioOptions(reader, sensor);
    for (const IioQuantity quantity : quantitiesOf(sensor.spec)) {
      if (!plan.sensors.emplace(quantity, id).second) {
        keys.fail(fmt::format("{}: {} already serves a sensor of type {}", sensor.name, options.device, sensor.type()));
      }
      const std::string& device = quantity == IioQuantity::kGyro ? options.gyro_device : options.device;
      IioRequest& request = plan.requests[device];
      request.device = device;
      if (!options.trigger.empty()) request.trigger = options.trigger;
      if (options.clock != IioClock::kAuto) request.clock = options.clock;
      request.quantities.insert(quantity);
      request.rate_hz = std::max(request.rate_hz, sensor.rate_hz);
    }
  }
  return plan;
}

/// From the opening of the devices to their closing.
class IioSession {
 public:
  IioSession(const IioPlan& plan, Feed& feed) : plan_(plan), feed_(feed) {
    for (const auto& [device, request] : plan.requests) {
      streams_.push_back({IioScanner(request, feed), device, hostNow()});
    }
  }

  void run(const std::stop_token& stop) {
    while (!stop.stop_requested()) {
      waitForScans();
      for (Stream& stream : streams_) drain(stream);
    }
  }

 private:
  struct Stream {
    IioScanner scanner;
    std::string device;
    TimeNs last_scan_ns = 0;
  };

  void waitForScans() const {
    std::vector<pollfd> waits;
    TimeNs wait_ns = std::chrono::nanoseconds(kLinuxStopCheck).count();
    for (const Stream& stream : streams_) {
      waits.push_back({stream.scanner.descriptor(), POLLIN});
      wait_ns = std::clamp<TimeNs>(stream.scanner.dueTime() - hostNow(), 0, wait_ns);
    }
    const timespec timeout{0, wait_ns};
    ppoll(waits.data(), waits.size(), &timeout, nullptr);
  }

  void drain(Stream& stream) {
    constexpr int kMostAtOnce = 64;  // So that the other device, and a request to stop, get their turn.
    for (int i = 0; i < kMostAtOnce; ++i) {
      const std::optional<IioScan> scan = stream.scanner.read();
      if (!scan) break;
      stream.last_scan_ns = hostNow();
      deliver(*scan);
    }
    if (stream.scanner.descriptor() >= 0 && hostNow() - stream.last_scan_ns > kLinuxStallNs) {
      throw InputError(stream.device + ": gives no samples. Check its interrupt line, or name another `trigger`");
    }
  }

  void deliver(const IioScan& scan) {
    for (const auto& [quantity, value] : scan.values) {
      const SensorId id = plan_.sensors.at(quantity);
      const Vector3 vector(value[0], value[1], value[2]);
      if (quantity == IioQuantity::kAccel) imu_.addAccel(scan.t_ns, vector);
      if (quantity == IioQuantity::kGyro) imu_.addGyro(scan.t_ns, vector);
      if (quantity == IioQuantity::kField) feed_.push({id, MagnetometerSample{scan.t_ns, vector}});
      if (quantity == IioQuantity::kPressure) feed_.push({id, barometerSampleOf(scan)});
    }
    while (const std::optional<ImuSample> sample = imu_.next())
      feed_.push({plan_.sensors.at(IioQuantity::kGyro), *sample});
    for (int i = imu_.takeUnpaired(); i > 0; --i) feed_.rejected(plan_.sensors.at(IioQuantity::kGyro), "no_accel", "");
  }

  static BarometerSample barometerSampleOf(const IioScan& scan) {
    BarometerSample sample{scan.t_ns, scan.values.at(IioQuantity::kPressure)[0]};
    if (scan.values.contains(IioQuantity::kTemperature))
      sample.temperature_c = scan.values.at(IioQuantity::kTemperature)[0];
    return sample;
  }

  const IioPlan& plan_;
  Feed& feed_;
  std::vector<Stream> streams_;
  ImuPairing imu_;
};

class IioDevice final : public Device {
 public:
  explicit IioDevice(const std::vector<AttachedSensor>& sensors) : plan_(planIio(sensors)) {}

  void run(Feed& feed, const std::stop_token& stop) override { IioSession(plan_, feed).run(stop); }

 private:
  IioPlan plan_;
};

}  // namespace

Driver iioDriver() {
  return {"iio", [](SettingsReader& reader, const Sensor& sensor) { return readIioOptions(reader, sensor).device; },
          [](const std::vector<AttachedSensor>& sensors) -> std::unique_ptr<Device> {
            return std::make_unique<IioDevice>(sensors);
          }};
}

}  // namespace reckon
