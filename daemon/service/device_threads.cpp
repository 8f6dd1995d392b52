#include "daemon/service/device_threads.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "daemon/config/estimator_keys.h"
#include "daemon/process/threads.h"
#include "daemon/service/pause.h"

namespace reckon {
namespace {

constexpr std::chrono::milliseconds kFirstRetryPause(100);
constexpr std::chrono::milliseconds kLongestRetryPause(3000);

/// Stands between a device and its inlet, and says once that it fails and once that it works again.
class DeviceWatch final : public Feed {
 public:
  DeviceWatch(const PlannedDevice& planned, Inlet& inlet) : planned_(planned), inlet_(inlet) { show(""); }

  void push(Measurement measurement) override {
    if (!failure_.empty()) {
      inlet_.event({.message = fmt::format("{}: the device works again", planned_.sensor_names)});
      show("");
    }
    pause_ = kFirstRetryPause;
    inlet_.push(std::move(measurement));
  }

  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    inlet_.rejected(sensor, reason, detail);
  }

  void event(const Event& event) override { inlet_.event(event); }

  /// Gives the pause before the next try.
  std::chrono::milliseconds failed(const std::string& why) {
    if (why != failure_) {
      inlet_.event({.kind = Event::Kind::kWarning,
                    .message = fmt::format("{}: {} (the daemon keeps trying)", planned_.sensor_names, why)});
      show(why);
    }
    return std::exchange(pause_, std::min(2 * pause_, kLongestRetryPause));
  }

 private:
  void show(const std::string& failure) {
    failure_ = failure;
    for (const SensorId sensor : planned_.sensors) inlet_.note(sensor, failure);
  }

  const PlannedDevice& planned_;
  Inlet& inlet_;
  std::string failure_;
  std::chrono::milliseconds pause_ = kFirstRetryPause;
};

void keepReading(const PlannedDevice& planned, Inlet& inlet, const std::stop_token& stop) {
  beginThread("device", planned.has_camera ? ThreadLoad::kHeavy : ThreadLoad::kLight);
  DeviceWatch watch(planned, inlet);
  while (!stop.stop_requested()) {
    std::string failure = "the device has no more to give";
    try {
      planned.device->run(watch, stop);
    } catch (const std::exception& error) {
      failure = error.what();
    }
    if (!stop.stop_requested()) pauseUntil(std::chrono::steady_clock::now() + watch.failed(failure), stop);
  }
}

}  // namespace

DevicePlan planDevices(const SensorTable& table) {
  std::map<std::string, std::vector<AttachedSensor>> attached;
  for (const SensorId id : table.present()) {
    const Feeder& feeder = table.feeder(id);
    if (feeder.device_driver == nullptr) continue;
    attached[fmt::format("{} {}", feeder.driver, feeder.address)].push_back({id, table.rig()[id], feeder.keys});
  }
  DevicePlan plan;
  for (const auto& [key, sensors] : attached) {
    PlannedDevice& planned = plan[key];
    for (const AttachedSensor& each : sensors) {
      planned.settings += fmt::format("{} {} {}\n", each.id, each.sensor.revision, toYaml(each.keys));
      planned.sensors.push_back(each.id);
      planned.has_camera |= std::holds_alternative<CameraSpec>(each.sensor.spec);
      planned.sensor_names += (planned.sensor_names.empty() ? "" : ", ") + each.sensor.name;
    }
    planned.device = table.feeder(sensors.front().id).device_driver->make_device(sensors);
  }
  return plan;
}

void DeviceThreads::stopAllBut(const DevicePlan& plan) {
  std::erase_if(running_, [&](const auto& entry) {
    const auto wanted = plan.find(entry.first);
    return wanted == plan.end() || wanted->second.settings != entry.second.planned.settings;
  });
}

void DeviceThreads::start(DevicePlan plan) {
  for (auto& [key, planned] : plan) {
    if (running_.contains(key)) continue;
    Running& running = running_[key];
    running.planned = std::move(planned);
    running.inlet = pipeline_.openInlet();
    running.thread =
        std::jthread([&running](const std::stop_token& stop) { keepReading(running.planned, *running.inlet, stop); });
  }
}

}  // namespace reckon
