#pragma once

#include <string_view>
#include <variant>

#include <opencv2/core/mat.hpp>

#include "estimator/core/options.h"
#include "estimator/geometry/camera_model.h"

namespace reckon {

// What is known of each type of sensor before it gives a sample. `kType` is the type's name in files and messages.

struct CameraSpec {
  static constexpr std::string_view kType = "camera";

  CameraModel model;
  cv::Mat mask;  ///< Empty, or 8-bit of the image's size; nothing is tracked where it is zero.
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

  ImuNoise noise;
  bool noise_given = false;

  void describe(OptionVisitor& visit) {
    visit.number("gyro_noise_density", noise.gyro_noise_density, {1e-7, 1e-1, "Is it in degrees, or per sample?"},
                 "White noise of the gyroscope, rad/s/√Hz.");
    visit.number("gyro_random_walk", noise.gyro_random_walk, {1e-9, 1e-1, "Is it in degrees?"},
                 "Drift of the gyroscope's bias, rad/s²/√Hz.");
    visit.number("accel_noise_density", noise.accel_noise_density, {1e-6, 1, "Is it in µg, or per sample?"},
                 "White noise of the accelerometer, m/s²/√Hz.");
    visit.number("accel_random_walk", noise.accel_random_walk, {1e-8, 1, "Is it in µg?"},
                 "Drift of the accelerometer's bias, m/s³/√Hz.");
  }
};

struct GnssSpec {
  static constexpr std::string_view kType = "gnss";
};

struct BarometerSpec {
  static constexpr std::string_view kType = "barometer";
};

struct MagnetometerSpec {
  static constexpr std::string_view kType = "magnetometer";
};

struct WheelSpec {
  static constexpr std::string_view kType = "wheel";
};

struct OdometrySpec {
  static constexpr std::string_view kType = "odometry";

  bool metric = true;
  bool gravity_aligned = false;

  void describe(OptionVisitor& visit) {
    visit.flag("metric", metric, "Whether its positions are in metres.");
    visit.flag("gravity_aligned", gravity_aligned, "Whether z of its frame points up.");
  }
};

/// An alternative with a `describe` has those keys in the configuration and in its `sensor.yaml`.
using SensorSpec =
    std::variant<CameraSpec, ImuSpec, GnssSpec, BarometerSpec, MagnetometerSpec, WheelSpec, OdometrySpec>;

}  // namespace reckon
