#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "drivers/device/device.h"
#include "drivers/text/settings_reader.h"

namespace reckon {

/// One value of a sensor's `driver` key. No function touches hardware, and the first two throw ConfigError.
struct Driver {
  std::string_view name;
  /// Reads and checks the driver's own keys in a sensor's section, and that it can serve a sensor of that type. Gives
  /// the device's address: sensors with the same driver and address share one Device.
  std::string (*read_keys)(SettingsReader& reader, const Sensor& sensor);
  std::unique_ptr<Device> (*make_device)(const std::vector<AttachedSensor>& sensors);
  /// T_body_sensor where no T_BS is given; null for the identity.
  Pose (*default_mount)(const SensorSpec& spec) = nullptr;
};

}  // namespace reckon
