#pragma once

#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "drivers/text/settings.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Where a live driver puts what it reads, from the driver's own thread. `rejected` is for a sample that it could not
/// read.
class Feed : public Reporter {
 public:
  /// Stamped on the clock of host_clock.h.
  virtual void push(Measurement measurement) = 0;
};

/// One port, socket or device file, with all the sensors that it serves.
class Device {
 public:
  virtual ~Device() = default;

  /// Opens it, and reads until a stop is requested, which it notices within 0.1 s unless it is looking up a host's
  /// name. If it cannot, or the device goes away, it throws an error that names the path, the cause and the remedy; it
  /// is then called again after a pause.
  virtual void run(Feed& feed, const std::stop_token& stop) = 0;
};

/// A sensor that a Device serves.
struct AttachedSensor {
  SensorId id = 0;
  Sensor sensor;
  Settings keys;  ///< Its whole section of the configuration.
};

}  // namespace reckon
