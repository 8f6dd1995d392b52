#pragma once

#include <stop_token>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/device/driver.h"
#include "tests/drivers/driver_report.h"

namespace reckon {

/// Runs a live driver on this thread, until it has given so many samples.
class DeviceRun final : public Feed {
 public:
  /// `yaml` is a `sensors` section, in which each has a `type`.
  DeviceRun(const Driver& driver, const std::string& yaml) {
    std::vector<AttachedSensor> sensors;
    for (const Settings& keys : parseSettings(yaml, "rig.yaml").children) {
      SettingsReader reader(keys);
      Sensor sensor{keys.key, specOfType(reader.take("type")->text).value()};
      readSensorKeys(reader, sensor);
      driver.read_keys(reader, sensor);
      reader.refuseUnknownKeys();
      sensors.push_back({static_cast<SensorId>(sensors.size()), sensor, keys});
    }
    device_ = driver.make_device(sensors);
  }

  void take(std::size_t count) {
    wanted_ = measurements.size() + count;
    stop_ = std::stop_source();
    device_->run(*this, stop_.get_token());
  }

  void push(Measurement measurement) override {
    measurements.push_back(std::move(measurement));
    if (measurements.size() >= wanted_) stop_.request_stop();
  }
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    report.rejected(sensor, reason, detail);
  }
  void event(const Event& event) override { report.event(event); }

  std::vector<Measurement> measurements;
  DriverReport report;

 private:
  std::unique_ptr<Device> device_;
  std::size_t wanted_ = 0;
  std::stop_source stop_;
};

}  // namespace reckon
