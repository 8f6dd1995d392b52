#pragma once

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// A stamp of `sensor` on the clock that the sensors share.
TimeNs onCommonClock(const Sensor& sensor, TimeNs t_ns);

void setTime(Measurement& measurement, TimeNs t_ns);

/// Applies the sensor's time offset and scales. Drivers give samples as they were measured, and recordings keep them
/// so; whoever estimates from them calls this first.
void correct(const Sensor& sensor, Measurement& measurement);

/// With its hard and soft iron taken out, in µT.
Vector3 calibratedField(const MagnetometerSpec& spec, const MagnetometerSample& sample);

}  // namespace reckon
