#pragma once

#include "drivers/change.h"
#include "estimator/sensors/rig.h"
#include "reckon/v1/recording.pb.h"
#include "reckon/v1/rig.pb.h"

namespace reckon {

// Calibrations on the wire. A round trip keeps every bit. What is read is held to the rules of a configuration, and an
// InputError names the sensor and the cause.

v1::Sensor toMessage(const Sensor& sensor);
v1::Rig toMessage(const Rig& rig);
v1::Change toMessage(const Change& change);

Sensor sensorOf(const v1::Sensor& message);
Rig rigOf(const v1::Rig& message);
Change changeOf(const v1::Change& message);

}  // namespace reckon
