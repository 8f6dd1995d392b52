#pragma once

#include "estimator/sensors/rig.h"

namespace reckon {

/// Whether two entries with one id, from two states of a rig, are one sensor with one calibration.
inline bool isSame(const Sensor& a, const Sensor& b) { return a.revision == b.revision && a.name == b.name; }

/// Whether it ties the body to the Earth. The others measure its motion.
inline bool isGlobalSensor(const Sensor& sensor) {
  return std::holds_alternative<GnssSpec>(sensor.spec) || std::holds_alternative<PoseFixSpec>(sensor.spec) ||
         std::holds_alternative<BarometerSpec>(sensor.spec) || std::holds_alternative<MagnetometerSpec>(sensor.spec);
}

}  // namespace reckon
