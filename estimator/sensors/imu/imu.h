#pragma once

#include "estimator/sensors/sensor_type.h"

namespace reckon {

struct ImuSample {
  TimeNs t_ns = 0;
  Vector3 gyro = Vector3::Zero();   ///< Angular rate, rad/s.
  Vector3 accel = Vector3::Zero();  ///< Specific force, m/s²: +g upwards at rest.

  void describe(const auto& field) {
    field({"gyro", "angular rate", {0, 125}, "rad/s"}, gyro);
    field({"accel", "specific force", {0, 1000}, "m/s²"}, accel);
  }
};

/// Continuous-time densities. The defaults are cautious ones for a consumer part.
struct ImuNoise {
  double gyro_noise_density = 1e-3;
  double gyro_random_walk = 1e-4;
  double accel_noise_density = 1e-2;
  double accel_random_walk = 3e-3;
};

struct ImuSpec {
  static constexpr std::string_view kType = "imu";
  static constexpr std::array<std::string_view, 1> kStems = {"imu"};
  using Sample = ImuSample;

  static Observes observes() { return {}; }

  ImuNoise noise;
  bool noise_given = false;
  std::array<double, 3> gyro_scale = {1, 1, 1};
  std::array<double, 3> accel_scale = {1, 1, 1};

  void describe(OptionVisitor& visit) {
    visit.number("gyro_noise_density", noise.gyro_noise_density, {1e-7, 1e-1, "Is it in degrees, or per sample?"},
                 "White noise of the gyroscope, rad/s/√Hz.");
    visit.number("gyro_random_walk", noise.gyro_random_walk, {1e-9, 1e-1, "Is it in degrees?"},
                 "Drift of the gyroscope's bias, rad/s²/√Hz.");
    visit.number("accel_noise_density", noise.accel_noise_density, {1e-6, 1, "Is it in µg, or per sample?"},
                 "White noise of the accelerometer, m/s²/√Hz.");
    visit.number("accel_random_walk", noise.accel_random_walk, {1e-8, 1, "Is it in µg?"},
                 "Drift of the accelerometer's bias, m/s³/√Hz.");
    visit.numbers("gyro_scale", gyro_scale, "Multiplies each axis's reading to give rad/s. -1 mends a mirrored axis.");
    visit.numbers("accel_scale", accel_scale, "Multiplies each axis's reading to give m/s².");
  }

  void correct(ImuSample& sample) const {
    sample.gyro.array() *= Eigen::Array3d(gyro_scale.data());
    sample.accel.array() *= Eigen::Array3d(accel_scale.data());
  }
};

}  // namespace reckon
