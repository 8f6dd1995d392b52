#pragma once

#include <optional>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

// What MAVLink and ULog share. An autopilot's body frame is forward-right-down; its samples are given in
// forward-left-up, but for flow, whose sensor keeps that frame.

enum class AutopilotSensor { kImu, kGnss, kBarometer, kMagnetometer, kRange, kFlow };

constexpr int kAutopilotInstances = 3;  ///< Of each kind.
constexpr std::size_t kAutopilotSensors = 6 * kAutopilotInstances;
constexpr double kMicroteslaInAGauss = 100;

/// imu0 to imu2, and likewise gnss, baro, mag, range and flow. The last two face down.
std::vector<Sensor> autopilotSensors();

/// The position in that list.
constexpr SensorId autopilotSensorId(AutopilotSensor kind, int instance) {
  return static_cast<SensorId>(static_cast<int>(kind) * kAutopilotInstances + instance);
}

inline Vector3 fromForwardRightDown(double x, double y, double z) { return {x, -y, -z}; }

/// For MAVLink's GPS_FIX_TYPE, which PX4's logs use too. Nothing if there is no fix.
std::optional<GnssFix::Type> autopilotFixType(double code);

/// Nothing for a stamp that no clock gives.
std::optional<TimeNs> fromMicroseconds(std::uint64_t t_us);

}  // namespace reckon
