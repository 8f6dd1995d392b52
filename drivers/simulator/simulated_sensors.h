#pragma once

#include <functional>

#include "drivers/simulator/motion.h"
#include "drivers/simulator/simulator_options.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Gives what a sensor reads when its own frame is in `state`. It is called once a sample, at the sensor's rate.
using SimulatedSensor = std::function<Reading(TimeNs t_ns, const MotionState& state)>;

/// What an IMU adds to the truth, besides white noise.
struct SimulatedImuBias {
  Vector3 gyro = Vector3::Zero();
  Vector3 accel = Vector3::Zero();
};

/// Keeps `newest_bias` up to date, which must outlive it.
SimulatedSensor simulatedImu(const Sensor& sensor, const SimulatorOptions& options, SimulatedImuBias& newest_bias);
SimulatedSensor simulatedGnss(const Sensor& sensor, const SimulatorOptions& options);
SimulatedSensor simulatedBarometer(const Sensor& sensor, const SimulatorOptions& options);
SimulatedSensor simulatedMagnetometer(const Sensor& sensor, const SimulatorOptions& options);
SimulatedSensor simulatedWheels(const Sensor& sensor, const SimulatorOptions& options);
SimulatedSensor simulatedVelocity(const Sensor& sensor, const SimulatorOptions& options);
SimulatedSensor simulatedRange(const Sensor& sensor, const SimulatorOptions& options);
/// The flow at the instant of its stamp. Where it sees no ground, only the rotation is left.
SimulatedSensor simulatedFlow(const Sensor& sensor, const SimulatorOptions& options);
SimulatedSensor simulatedHeading(const Sensor& sensor, const SimulatorOptions& options);

/// Renders a textured hall that is built round the path of `body`, which begins at `start_ns`.
SimulatedSensor simulatedCamera(const Sensor& sensor, const SimulatorOptions& options, const Motion& body,
                                TimeNs start_ns);
/// The depth of that hall. `sensor` has a lens.
SimulatedSensor simulatedDepth(const Sensor& sensor, const SimulatorOptions& options, const Motion& body,
                               TimeNs start_ns);

/// Gives the FrameTracks of the rig's cameras, for the state of the first. Points are placed in the emptiest parts of
/// its image as they are needed, and are followed for as long as it sees them, unless they crowd together.
SimulatedSensor simulatedTracker(const Rig& rig, const SimulatorOptions& options);

}  // namespace reckon
