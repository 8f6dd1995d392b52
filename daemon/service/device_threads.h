#pragma once

#include <map>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "daemon/pipeline/pipeline.h"
#include "daemon/service/sensor_table.h"

namespace reckon {

/// A device that is made and not yet opened, with the sensors that it serves.
struct PlannedDevice {
  std::string settings;  ///< All that it was made from.
  std::vector<SensorId> sensors;
  std::string sensor_names;
  bool has_camera = false;
  std::unique_ptr<Device> device;
};

/// By driver and address.
using DevicePlan = std::map<std::string, PlannedDevice>;

/// Touches no hardware. Throws ConfigError if sensors cannot share their device.
DevicePlan planDevices(const SensorTable& table);

/// Runs each live device on a thread of its own, and opens it again, after a pause that grows, whenever it fails.
class DeviceThreads {
 public:
  explicit DeviceThreads(Pipeline& pipeline) : pipeline_(pipeline) {}

  /// Stops those that `plan` lacks or has otherwise.
  void stopAllBut(const DevicePlan& plan);
  /// Starts those that are not running.
  void start(DevicePlan plan);

 private:
  struct Running {
    PlannedDevice planned;
    std::unique_ptr<Inlet> inlet;
    std::jthread thread;
  };

  Pipeline& pipeline_;
  std::map<std::string, Running> running_;
};

}  // namespace reckon
