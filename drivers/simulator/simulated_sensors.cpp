#include "drivers/simulator/simulated_sensors.h"

#include <cmath>

#include "drivers/simulator/noise.h"
#include "estimator/core/units.h"
#include "estimator/geodesy/atmosphere.h"
#include "estimator/geodesy/map_frame.h"

namespace reckon {
namespace {

Noise noiseOf(const Sensor& sensor, const SimulatorOptions& options) {
  return {options.seed, sensor.name, options.noise};
}

Vector3 inSensorFrame(const MotionState& state, const Vector3& in_world) {
  return state.T_world_body.rotation.conjugate() * in_world;
}

/// Along one of the sensor's axes; infinite if that does not meet the ground from above.
double distanceToGround(const MotionState& state, const Vector3& axis, double ground_depth_m) {
  const double height_m = state.T_world_body.translation.z() + ground_depth_m;
  const double descent = -(state.T_world_body.rotation * axis).z();
  return height_m > 0 && descent > 0 ? height_m / descent : INFINITY;
}

}  // namespace

SimulatedSensor simulatedImu(const Sensor& sensor, const SimulatorOptions& options, SimulatedImuBias& newest_bias) {
  Noise noise = noiseOf(sensor, options);
  SimulatedImuBias bias{noise.gaussian3(options.imu.gyro_bias_sigma), noise.gaussian3(options.imu.accel_bias_sigma)};
  const double root_rate = std::sqrt(sensor.rate_hz);
  const Vector3 gyro_scale(options.imu.gyro_scale.data());
  const Vector3 accel_scale(options.imu.accel_scale.data());
  return [=, density = options.imu.noise, &newest_bias](TimeNs t_ns, const MotionState& state) mutable {
    bias.gyro += noise.gaussian3(density.gyro_random_walk / root_rate);
    bias.accel += noise.gaussian3(density.accel_random_walk / root_rate);
    newest_bias = bias;
    const Vector3 specific_force = inSensorFrame(state, state.acceleration + kGravity * Vector3::UnitZ());
    const Vector3 gyro = state.angular_rate + bias.gyro + noise.gaussian3(density.gyro_noise_density * root_rate);
    const Vector3 accel = specific_force + bias.accel + noise.gaussian3(density.accel_noise_density * root_rate);
    return ImuSample{t_ns, gyro.cwiseQuotient(gyro_scale), accel.cwiseQuotient(accel_scale)};
  };
}

SimulatedSensor simulatedGnss(const Sensor& sensor, const SimulatorOptions& options) {
  constexpr int kSatellites = 12;
  const MapFrame world({options.latitude_deg, options.longitude_deg, options.height_m});
  const SimulatedGnssOptions& gnss = options.gnss;
  const Vector3 sigma_m(gnss.sigma_horizontal_m, gnss.sigma_horizontal_m, gnss.sigma_vertical_m);
  const double memory = std::exp(-1 / (sensor.rate_hz * gnss.correlation_time_s));
  Noise noise = noiseOf(sensor, options);
  Vector3 wander = noise.gaussian3(1);  // Gauss-Markov, of unit variance.
  return [=](TimeNs t_ns, const MotionState& state) mutable {
    wander = memory * wander + noise.gaussian3(std::sqrt(1 - square(memory)));
    const Vector3 error = std::sqrt(1 - square(gnss.white_share)) * wander + noise.gaussian3(gnss.white_share);
    const auto [geodetic, R_world_enu] = world.place(state.T_world_body.translation + sigma_m.cwiseProduct(error));
    const Vector3 velocity = R_world_enu.transpose() * state.velocity + noise.gaussian3(gnss.sigma_velocity);
    return GnssFix{.t_ns = t_ns,
                   .latitude_deg = geodetic.latitude_deg,
                   .longitude_deg = geodetic.longitude_deg,
                   .height_m = geodetic.height_m,
                   .sigma_horizontal_m = gnss.sigma_horizontal_m,
                   .sigma_vertical_m = gnss.sigma_vertical_m,
                   .satellites = kSatellites,
                   .type = GnssFix::Type::k3d,
                   .velocity_east_north = velocity.head<2>(),
                   .velocity_up = velocity.z()};
  };
}

SimulatedSensor simulatedBarometer(const Sensor& sensor, const SimulatorOptions& options) {
  constexpr double kTemperatureC = 15;
  const double step_pa = options.barometer.drift_pa / std::sqrt(sensor.rate_hz);
  return [=, noise = noiseOf(sensor, options), weather_pa = 0.0](TimeNs t_ns, const MotionState& state) mutable {
    weather_pa += noise.gaussian(step_pa);
    const double standard_pa = atmosphere::pressurePa(options.height_m + state.T_world_body.translation.z());
    return BarometerSample{t_ns, standard_pa + weather_pa + noise.gaussian(options.barometer.sigma_pa), kTemperatureC};
  };
}

SimulatedSensor simulatedMagnetometer(const Sensor& sensor, const SimulatorOptions& options) {
  Noise noise = noiseOf(sensor, options);
  const Vector3 field_ut(options.magnetometer.field_enu_ut.data());
  const Vector3 bias_ut = noise.gaussian3(options.magnetometer.bias_sigma_ut);
  return [=, sigma_ut = options.magnetometer.sigma_ut](TimeNs t_ns, const MotionState& state) mutable {
    return MagnetometerSample{t_ns, inSensorFrame(state, field_ut) + bias_ut + noise.gaussian3(sigma_ut)};
  };
}

SimulatedSensor simulatedWheels(const Sensor& sensor, const SimulatorOptions& options) {
  Noise noise = noiseOf(sensor, options);
  const double scale = 1 + noise.gaussian(options.wheel.scale_sigma);
  const double yaw_rate_bias = noise.gaussian(options.wheel.yaw_rate_bias_sigma);
  return [=, wheel = options.wheel](TimeNs t_ns, const MotionState& state) mutable {
    const double speed = inSensorFrame(state, state.velocity).x();
    const double speed_error = noise.gaussian(wheel.sigma_speed);
    // An encoder that does not turn counts nothing.
    return WheelSample{
        t_ns, speed == 0 ? 0 : scale * speed + speed_error,
        wheel.yaw_rate_gain * state.angular_rate.z() + yaw_rate_bias + noise.gaussian(wheel.sigma_yaw_rate)};
  };
}

SimulatedSensor simulatedVelocity(const Sensor& sensor, const SimulatorOptions& options) {
  Noise noise = noiseOf(sensor, options);
  return [=, sigma = options.velocity.sigma](TimeNs t_ns, const MotionState& state) mutable {
    const Vector3 velocity = inSensorFrame(state, state.velocity) + noise.gaussian3(sigma);
    return VelocitySample{t_ns, {velocity.x(), velocity.y(), velocity.z()}, sigma};
  };
}

SimulatedSensor simulatedRange(const Sensor& sensor, const SimulatorOptions& options) {
  Noise noise = noiseOf(sensor, options);
  return [=, range = options.range, depth_m = options.ground_depth_m](TimeNs t_ns, const MotionState& state) mutable {
    const double distance_m = distanceToGround(state, Vector3::UnitX(), depth_m) + noise.gaussian(range.sigma_m);
    return RangeSample{t_ns, distance_m <= range.max_distance_m ? distance_m : 0, range.sigma_m};
  };
}

SimulatedSensor simulatedFlow(const Sensor& sensor, const SimulatorOptions& options) {
  Noise noise = noiseOf(sensor, options);
  return [=, flow = options.flow, depth_m = options.ground_depth_m](TimeNs t_ns, const MotionState& state) mutable {
    const double distance_m = distanceToGround(state, Vector3::UnitZ(), depth_m);
    const Vector3 rates = state.angular_rate +
                          Vector3::UnitZ().cross(inSensorFrame(state, state.velocity)) / distance_m +
                          noise.gaussian3(flow.sigma);
    FlowSample sample{.t_ns = t_ns, .flow_x = rates.x(), .flow_y = rates.y(), .sigma = flow.sigma};
    if (flow.gives_distance && std::isfinite(distance_m)) sample.distance_m = distance_m;
    return sample;
  };
}

SimulatedSensor simulatedHeading(const Sensor& sensor, const SimulatorOptions& options) {
  const MapFrame world({options.latitude_deg, options.longitude_deg, options.height_m});
  Noise noise = noiseOf(sensor, options);
  return [=, sigma_deg = options.heading.sigma_deg](TimeNs t_ns, const MotionState& state) mutable {
    const auto [geodetic, R_world_enu] = world.place(state.T_world_body.translation);
    const Vector3 forward_enu = R_world_enu.transpose() * (state.T_world_body.rotation * Vector3::UnitX());
    const double heading_deg = toDegrees(std::atan2(forward_enu.x(), forward_enu.y())) + noise.gaussian(sigma_deg);
    return HeadingSample{t_ns, std::fmod(heading_deg + 720, 360), sigma_deg};
  };
}

}  // namespace reckon
