#include "drivers/simulator/simulator_options.h"

namespace reckon {
namespace {

template <typename Options>
void describeSwitchAndRate(OptionVisitor& visit, Options& options) {
  visit.flag("enabled", options.enabled, "Whether the vehicle has this sensor.");
  visit.number("rate_hz", options.rate_hz, {0.01, 10000}, "Samples a second.");
}

}  // namespace

void SimulatedCameraOptions::describe(OptionVisitor& visit) {
  visit.integer("count", count, {0, 8}, "They are named from cam0 on.");
  visit.choice("layout", layout, {"row", "ring"},
               "Side by side and looking ahead, or evenly round and looking outwards.");
  visit.choice("output", output, {"images", "tracks"},
               "Rendered images, or the feature tracks that a tracker would give.");
  visit.choice("optics", optics, {"pinhole", "fisheye", "rational", "omni", "ds", "eucm", "fov", "mixed"},
               "The lens. pinhole and rational see about 85° across, fisheye 180°, and the others 120°. mixed gives "
               "each camera the next of this list.");
  visit.number("rate_hz", rate_hz, {0.1, 500}, "Frames a second.");
  visit.number("rate_step_hz", rate_step_hz, {0, 100}, "How much faster each camera runs than the one before.");
  visit.flag("free_running", free_running,
             "Whether each camera and depth0 has a phase of its own, in place of one trigger.");
  visit.number("readout_s", readout_s, {0, 0.2},
               "Of a rolling shutter, from the first row to the last. `sensors.NAME.readout_s: auto` keeps it from the "
               "estimator.");
  visit.number("clock_drift_ppm", clock_drift_ppm, {-1e4, 1e4},
               "How fast the stamps of the cameras and of depth0 gain on the true time.");
  visit.flag("thermal", thermal, "Whether images have 16 bits, of which they use some 500 counts.");
  visit.integer("width_px", width_px, {64, 4096}, "Width of an image.");
  visit.integer("height_px", height_px, {64, 4096}, "Height of an image.");
  visit.number("baseline_m", baseline_m, {0.01, 2}, "Distance between neighbours in a row, or across a ring.");
  visit.number("grey_noise", grey_noise, {0, 100}, "White noise of an image, in grey levels.");
  visit.number("exposure_change", exposure_change, {0, 1}, "How far an image's gain swings about 1.");
  visit.integer("tracks", tracks, {0, 5000}, "Tracks in a frame.");
  visit.number("min_distance_m", min_distance_m, {0.1, 1000}, "The nearest that a track starts.");
  visit.number("max_distance_m", max_distance_m, {0.1, 1e5}, "The farthest that a track starts.");
  visit.number("sigma_px", sigma_px, {0, 20}, "White noise of a track, for each axis.");
  visit.number("outlier_share", outlier_share, {0, 1},
               "The share of sightings that are 5 to 30 pixels off, noise or not.");
}

void SimulatedDepthOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.flag("registered", registered,
             "Whether it has the lens and the mounting of cam0. If not, it stands 5 cm aside, with a coarser image.");
  visit.number("sigma_at_1m_m", sigma_at_1m_m, {1e-5, 0.2},
               "White noise of a pixel at 1 m. It grows with the square of the distance.");
  visit.number("max_distance_m", max_distance_m, {0.1, 65}, "Beyond this the depth is unknown.");
}

void SimulatedImuOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  ImuSpec spec{noise, true, gyro_scale, accel_scale};
  spec.describe(visit);
  noise = spec.noise;
  gyro_scale = spec.gyro_scale;
  accel_scale = spec.accel_scale;
  visit.number("gyro_bias_sigma", gyro_bias_sigma, {0, 1}, "Spread of the gyroscope's bias at the start, rad/s.");
  visit.number("accel_bias_sigma", accel_bias_sigma, {0, 10}, "Spread of the accelerometer's bias at the start, m/s².");
}

void SimulatedGnssOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.numbers("p_body_antenna", p_body_antenna, "The antenna in the body frame, m.");
  visit.number("sigma_horizontal_m", sigma_horizontal_m, {1e-3, 100}, "Error for each axis, which fixes also report.");
  visit.number("sigma_vertical_m", sigma_vertical_m, {1e-3, 100}, "Error in height, which fixes also report.");
  visit.number("correlation_time_s", correlation_time_s, {0.1, 3600}, "Time constant of the Gauss-Markov error.");
  visit.number("white_share", white_share, {0, 1}, "The sigma of the error's white part, over that of the whole.");
  visit.number("sigma_velocity", sigma_velocity, {0, 10}, "White noise of the velocity for each axis, m/s.");
}

void SimulatedBarometerOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.number("sigma_pa", sigma_pa, {0, 1000}, "White noise of a sample.");
  visit.number("drift_pa", drift_pa, {0, 100}, "Random walk of the weather, Pa/√s.");
}

void SimulatedMagnetometerOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.numbers("field_enu_ut", field_enu_ut,
                "The Earth's field: east, north, up. Change it with the datum and the date.");
  visit.number("sigma_ut", sigma_ut, {0, 100}, "White noise of a sample, for each axis.");
  visit.number("bias_sigma_ut", bias_sigma_ut, {0, 100}, "Spread of the constant offset, for each axis.");
}

void SimulatedWheelOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.number("sigma_speed", sigma_speed, {0, 10}, "White noise of a sample's speed while moving, m/s.");
  visit.number("sigma_yaw_rate", sigma_yaw_rate, {0, 1}, "White noise of a sample's yaw rate, rad/s.");
  visit.number("scale_sigma", scale_sigma, {0, 0.3}, "Spread of the speed's scale about 1.");
  visit.number("yaw_rate_bias_sigma", yaw_rate_bias_sigma, {0, 1}, "Spread of the yaw rate's constant bias, rad/s.");
  visit.number("yaw_rate_gain", yaw_rate_gain, {0.1, 10},
               "The measured yaw rate over the true one. A skid-steer's is above 1.");
}

void SimulatedVelocityOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.number("sigma", sigma, {1e-4, 10}, "White noise for each axis, which samples also report, m/s.");
}

void SimulatedRangeOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.number("sigma_m", sigma_m, {1e-4, 10}, "White noise, which samples also report.");
  visit.number("max_distance_m", max_distance_m, {0.1, 1e4}, "Beyond this there is no echo.");
}

void SimulatedFlowOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.number("sigma", sigma, {1e-4, 10}, "White noise for each axis, which samples also report, rad/s.");
  visit.flag("gives_distance", gives_distance, "Whether samples hold the exact distance to the ground.");
}

void SimulatedHeadingOptions::describe(OptionVisitor& visit) {
  describeSwitchAndRate(visit, *this);
  visit.number("sigma_deg", sigma_deg, {1e-3, 45}, "White noise, which samples also report.");
}

void SimulatorOptions::describe(OptionVisitor& visit) {
  visit.choice("vehicle", vehicle, {"robot", "flight", "car", "straight", "still"}, "How it moves.");
  visit.integer("seed", seed, {0, 2e9}, "Chooses the scene and every error.");
  visit.flag("noise", noise, "Whether the sensors have errors at all.");
  visit.number("duration_s", duration_s, {0, 1e8}, "How long it runs; 0 for no end.");
  visit.number("start_time_s", start_time_s, {0, 4e9},
               "The first stamp, as Unix time. If not set, the daemon takes the present.");
  visit.number("latitude_deg", latitude_deg, {-90, 90}, "Of the datum, where the vehicle starts.");
  visit.number("longitude_deg", longitude_deg, {-180, 180}, "Of the datum.");
  visit.number("height_m", height_m, {-500, 10000}, "Of the datum, above the ellipsoid.");
  visit.number("ground_depth_m", ground_depth_m, {0.01, 1000},
               "How far below the start lies the level ground that range0 and flow0 see.");
  visit.nested("cameras", cameras);
  visit.nested("depth", depth);
  visit.nested("imu", imu);
  visit.nested("gnss", gnss);
  visit.nested("barometer", barometer);
  visit.nested("magnetometer", magnetometer);
  visit.nested("wheel", wheel);
  visit.nested("velocity", velocity);
  visit.nested("range", range);
  visit.nested("flow", flow);
  visit.nested("heading", heading);
}

}  // namespace reckon
