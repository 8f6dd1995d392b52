#pragma once

#include <array>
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
};

struct GnssSpec {
  static constexpr std::string_view kType = "gnss";

  double default_sigma_m = 2.5;
  double correlation_time_s = 30;
  double velocity_sigma = 0.2;

  void describe(OptionVisitor& visit) {
    visit.number("default_sigma_m", default_sigma_m, {0.001, 100},
                 "Horizontal error for each axis of a plain fix under an open sky. It serves where a fix reports no "
                 "accuracy, scaled by DOP, fix type and satellite count.");
    visit.number("correlation_time_s", correlation_time_s, {0.1, 3600}, "How long the receiver's errors last.");
    visit.number("velocity_sigma", velocity_sigma, {0.001, 100}, "Error of its velocity for each axis, m/s.");
  }
};

struct BarometerSpec {
  static constexpr std::string_view kType = "barometer";

  double drift_m = 0.05;

  void describe(OptionVisitor& visit) {
    visit.number("drift_m", drift_m, {1e-4, 10}, "How far weather and warmth move its height, m/√s.");
  }
};

struct MagnetometerSpec {
  static constexpr std::string_view kType = "magnetometer";

  std::array<double, 3> hard_iron_ut = {0, 0, 0};
  std::array<double, 9> soft_iron = {1, 0, 0, 0, 1, 0, 0, 0, 1};
  double sigma_deg = 2;

  void describe(OptionVisitor& visit) {
    visit.numbers("hard_iron_ut", hard_iron_ut, "The vehicle's own field, which is subtracted from each reading.");
    visit.numbers("soft_iron", soft_iron, "The 3×3 matrix, by rows, that then multiplies the reading.");
    visit.number("sigma_deg", sigma_deg, {0.01, 45}, "The error left in the field's direction after that.");
  }
};

struct WheelSpec {
  static constexpr std::string_view kType = "wheel";

  enum class Input { kSpeedAndYawRate, kLeftAndRight, kSpeedAndSteering };

  Input input = Input::kSpeedAndYawRate;
  double track_width_m = 1.6;
  double wheelbase_m = 2.7;
  double steering_ratio = 1;
  double speed_noise = 0.03;
  double yaw_rate_noise = 1e-3;
  double speed_scale = 1;
  double yaw_rate_scale = 1;

  void describe(OptionVisitor& visit) {
    visit.choice("input", input, {"speed_and_yaw_rate", "left_and_right", "speed_and_steering"},
                 "What its two values are: m/s and rad/s, m/s of each side, or m/s and rad. Left turns are positive.");
    visit.number("track_width_m", track_width_m, {0.02, 10, "Is it in millimetres?"},
                 "Distance between the left and right wheels, for left_and_right.");
    visit.number("wheelbase_m", wheelbase_m, {0.02, 20, "Is it in millimetres?"},
                 "Distance between the axles, for speed_and_steering.");
    visit.number("steering_ratio", steering_ratio, {0.01, 100},
                 "The measured steering angle over that of the road wheels, for speed_and_steering.");
    visit.number("speed_noise", speed_noise, {1e-4, 1}, "Error of the distance after one metre, m/√m.");
    visit.number("yaw_rate_noise", yaw_rate_noise, {1e-6, 0.1, "Is it in degrees?"},
                 "White noise of the yaw rate, rad/s/√Hz.");
    visit.number("speed_scale", speed_scale, {-1000, 1000}, "Multiplies the speed to give m/s forward.");
    visit.number("yaw_rate_scale", yaw_rate_scale, {-1000, 1000}, "Multiplies the yaw rate to give rad/s to the left.");
  }
};

/// Motion capture, beacons, or anything else that gives a position or a pose in `map`.
struct PoseFixSpec {
  static constexpr std::string_view kType = "pose_fix";

  double position_sigma_m = 0.05;
  double rotation_sigma_deg = 1;

  void describe(OptionVisitor& visit) {
    visit.number("position_sigma_m", position_sigma_m, {1e-5, 1000},
                 "Error of the position for each axis, where a fix reports none.");
    visit.number("rotation_sigma_deg", rotation_sigma_deg, {1e-3, 90}, "Error of the rotation about each axis.");
  }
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
    std::variant<CameraSpec, ImuSpec, GnssSpec, BarometerSpec, MagnetometerSpec, WheelSpec, OdometrySpec, PoseFixSpec>;

}  // namespace reckon
