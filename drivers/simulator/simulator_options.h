#pragma once

#include <array>

#include "estimator/core/options.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon {

struct SimulatedCameraOptions {
  enum class Output { kImages, kTracks };
  enum class Optics { kPinhole, kFisheye, kRational, kUnified, kDoubleSphere, kExtendedUnified, kFov, kMixed };
  enum class Layout { kRow, kRing };

  int count = 2;
  Output output = Output::kImages;
  Optics optics = Optics::kPinhole;
  double rate_hz = 20;
  int width_px = 480;
  int height_px = 320;
  double baseline_m = 0.2;
  double grey_noise = 1.5;
  double exposure_change = 0.1;
  int tracks = 150;
  double min_distance_m = 2;
  double max_distance_m = 20;
  double sigma_px = 0.3;
  double outlier_share = 0;
  Layout layout = Layout::kRow;
  bool free_running = false;
  double rate_step_hz = 0;
  double readout_s = 0;
  double clock_drift_ppm = 0;
  bool thermal = false;

  void describe(OptionVisitor& visit);
};

struct SimulatedDepthOptions {
  bool enabled = false;
  double rate_hz = 20;
  bool registered = true;
  double sigma_at_1m_m = 0.004;
  double max_distance_m = 10;

  void describe(OptionVisitor& visit);
};

struct SimulatedImuOptions {
  bool enabled = true;
  double rate_hz = 200;
  ImuNoise noise = {
      .gyro_noise_density = 1.7e-4, .gyro_random_walk = 2e-5, .accel_noise_density = 2e-3, .accel_random_walk = 1e-3};
  std::array<double, 3> gyro_scale = {1, 1, 1};  ///< The IMU reads in these units, and its calibration says so.
  std::array<double, 3> accel_scale = {1, 1, 1};
  double gyro_bias_sigma = 0.005;
  double accel_bias_sigma = 0.05;

  void describe(OptionVisitor& visit);
};

struct SimulatedGnssOptions {
  bool enabled = true;
  double rate_hz = 5;
  std::array<double, 3> p_body_antenna = {-0.3, 0.1, 0.5};
  double sigma_horizontal_m = 0.5;
  double sigma_vertical_m = 1;
  double correlation_time_s = 30;
  double white_share = 0.1;
  double sigma_velocity = 0.05;

  void describe(OptionVisitor& visit);
};

struct SimulatedBarometerOptions {
  bool enabled = true;
  double rate_hz = 10;
  double sigma_pa = 3;
  double drift_pa = 0.3;

  void describe(OptionVisitor& visit);
};

struct SimulatedMagnetometerOptions {
  bool enabled = true;
  double rate_hz = 10;
  std::array<double, 3> field_enu_ut = {1.349, 21.525, -43.306};  ///< The World Magnetic Model's, at the default start.
  double sigma_ut = 0.3;
  double bias_sigma_ut = 0.2;

  void describe(OptionVisitor& visit);
};

struct SimulatedWheelOptions {
  bool enabled = true;
  double rate_hz = 50;
  double sigma_speed = 0.02;
  double sigma_yaw_rate = 0.003;
  double scale_sigma = 0.01;
  double yaw_rate_bias_sigma = 0.001;
  double yaw_rate_gain = 1;

  void describe(OptionVisitor& visit);
};

struct SimulatedVelocityOptions {
  bool enabled = false;
  double rate_hz = 10;
  double sigma = 0.05;

  void describe(OptionVisitor& visit);
};

struct SimulatedRangeOptions {
  bool enabled = false;
  double rate_hz = 20;
  double sigma_m = 0.02;
  double max_distance_m = 40;

  void describe(OptionVisitor& visit);
};

struct SimulatedFlowOptions {
  bool enabled = false;
  double rate_hz = 20;
  double sigma = 0.02;
  bool gives_distance = false;

  void describe(OptionVisitor& visit);
};

struct SimulatedHeadingOptions {
  bool enabled = false;
  double rate_hz = 5;
  double sigma_deg = 0.5;

  void describe(OptionVisitor& visit);
};

/// simulator_options.cpp gives each field's meaning and unit.
struct SimulatorOptions {
  enum class Vehicle { kRobot, kFlight, kCar, kStraight, kStill };

  Vehicle vehicle = Vehicle::kRobot;
  int seed = 1;
  bool noise = true;
  double duration_s = 0;                ///< 0 for no end.
  double start_time_s = 1'780'000'000;  ///< Unix time: 28 May 2026.
  double latitude_deg = 47.4;
  double longitude_deg = 8.5;
  double height_m = 500;
  double ground_depth_m = 3;
  SimulatedCameraOptions cameras;
  SimulatedImuOptions imu;
  SimulatedGnssOptions gnss;
  SimulatedBarometerOptions barometer;
  SimulatedMagnetometerOptions magnetometer;
  SimulatedWheelOptions wheel;
  SimulatedVelocityOptions velocity;
  SimulatedRangeOptions range;
  SimulatedFlowOptions flow;
  SimulatedHeadingOptions heading;
  SimulatedDepthOptions depth;

  void describe(OptionVisitor& visit);
};

}  // namespace reckon
