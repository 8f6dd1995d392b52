#pragma once

#include <optional>
#include <string>
#include <vector>

#include "drivers/device/driver.h"
#include "drivers/text/settings.h"
#include "estimator/sensors/rig.h"

namespace reckon {

constexpr std::string_view kInputDriver = "input";
constexpr std::string_view kIngestDriver = "ingest";

/// Where one sensor's samples come from.
struct Feeder {
  std::string_view driver = kInputDriver;
  const Driver* device_driver = nullptr;  ///< Set for a live device.
  std::string address;                    ///< Of that device.
  Settings keys;
  bool is_configured = true;  ///< If not, it was added while the daemon ran.
};

/// The daemon's sensors and what feeds each. It is a plain value, so that a change can be tried on a copy. Whatever it
/// refuses throws ConfigError.
class SensorTable {
 public:
  /// Makes the sensors those of the input and of a configuration's `sections`. Those that were added stay, and so does
  /// every sensor that was disabled.
  void configure(const Rig& input_rig, const std::vector<Settings>& sections);

  /// `keys` are laid over `calibration`. With the name of a sensor that the input has, and no driver, it is that one.
  void add(const Settings& keys, const std::optional<Sensor>& calibration);
  void remove(const std::string& name);
  void setEnabled(const std::string& name, bool enabled);

  const Rig& rig() const { return rig_; }
  SensorId idOf(const std::string& name) const;
  const Feeder& feeder(SensorId id) const { return feeders_.at(id); }
  /// Those that are not removed.
  std::vector<SensorId> present() const;

 private:
  void addOwn(const Settings& keys, const std::optional<Sensor>& calibration, bool is_configured);
  SensorId placeFor(const Sensor& sensor) const;
  void put(SensorId id, Sensor sensor, Feeder feeder);

  Rig input_rig_;  ///< Its sensors have the same ids here, which no other sensor ever takes.
  Rig rig_;
  std::vector<Feeder> feeders_;
  std::uint32_t revisions_ = 0;
};

}  // namespace reckon
