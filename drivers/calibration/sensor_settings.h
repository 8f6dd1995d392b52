#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "drivers/text/settings.h"
#include "drivers/text/settings_reader.h"
#include "estimator/sensors/rig.h"

namespace reckon {

// A sensor's keys are those of EuRoC's sensor.yaml, and are the same under `sensors.NAME` in a configuration.
// docs/inputs.md lists them.

/// The default spec of the type whose `kType` is `type`, if there is one.
std::optional<SensorSpec> specOfType(std::string_view type);

/// The same for the type that a name such as cam0 or gps_rear suggests.
std::optional<SensorSpec> specOfName(std::string_view name);

/// The same for the `type` or `sensor_type` of a sensor's section, if it has one. Refuses one that is not known.
std::optional<SensorSpec> declaredSpec(const Settings& section);

/// Such as cam0.
std::string defaultName(const SensorSpec& spec, std::size_t index);

/// A 3×4 or 4×4 matrix by rows: flat, nested, or under `data` as EuRoC and OpenCV write it.
Pose readTransform(const Settings& setting);

/// Lays the keys that `reader` holds over `sensor`, and checks that the result is plausible. For a caller that has keys
/// of its own in the same map.
void readSensorKeys(SettingsReader& reader, Sensor& sensor);

/// Whether a sensor's section names a `driver`. A daemon's configuration serves for a recording too: the driver's keys
/// are then passed over, and so is such a sensor if the recording lacks it.
bool isLiveSensor(const Settings& section);

/// As readSensorKeys, for a map that holds nothing else but the keys of a live driver.
void configureSensor(const Settings& settings, Sensor& sensor);

/// Configures each sensor of `rig` that has a section in `sensors`. Refuses a section that names none.
void configureRig(const Settings& sensors, Rig& rig);

/// Refuses a section of `sensors` that is not one of `names`, unless it is live.
void refuseUnknownSensors(const Settings& sensors, std::span<const std::string> names);

/// Refuses a name given to `--sensors` that is not one of `names`.
void refuseUnknownNames(std::span<const std::string> wanted, std::span<const std::string> names);

}  // namespace reckon
