#pragma once

#include "drivers/simulator/simulator_options.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// The camera of that number, from 0.
Sensor simulatedCameraSensor(const SimulatedCameraOptions& options, int number);

/// A depth sensor that looks where cam0 does.
Sensor simulatedDepthSensor(const SimulatorOptions& options);

}  // namespace reckon
