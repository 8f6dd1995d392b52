#include <gmock/gmock.h>

#include "drivers/simulator/simulator.h"
#include "estimator/evaluation/trajectory_error.h"
#include "tests/daemon/pipeline_run.h"
#include "tests/scenarios/compared_steps.h"

// Rendered images of unusual rigs, through the whole pipeline.

namespace reckon {
namespace {

using testing::Contains;
using testing::ContainsRegex;
using Cameras = SimulatedCameraOptions;

SimulatorOptions flightWith(Cameras cameras, double duration_s) {
  cameras.width_px = 320;
  cameras.height_px = 240;
  SimulatorOptions options{.vehicle = SimulatorOptions::Vehicle::kFlight, .duration_s = duration_s, .cameras = cameras};
  options.gnss.enabled = options.barometer.enabled = options.magnetometer.enabled = options.wheel.enabled = false;
  return options;
}

const StageStatus& statusOf(const Results& results) { return results.health.stage(Stage::kLocal).status; }

double estimateOf(const Results& results, std::string_view name) { return valueOf(statusOf(results).estimates, name); }

void expectFollows(const Results& results, const SimulatorOptions& options, double max_rmse_m) {
  const auto [truth, estimate] = ComparedSteps(results, options);
  ASSERT_GT(estimate.size(), options.duration_s * options.cameras.rate_hz / 2);
  const double rmse_m = absoluteError(truth, estimate, Alignment::kSe3).position_m.rmse;
  testing::Test::RecordProperty("rmse_m", std::to_string(rmse_m));
  EXPECT_LT(rmse_m, max_rmse_m);
  EXPECT_EQ(results.steps.back().quality, LocalState::Quality::kTracking);
  EXPECT_EQ(results.health.resets, 0);
}

TEST(CameraRigs, EightRunFreelyWithMixedLensesAndRates) {
  const SimulatorOptions options = flightWith({.count = 8,
                                               .optics = Cameras::Optics::kMixed,
                                               .rate_hz = 10,
                                               .layout = Cameras::Layout::kRing,
                                               .free_running = true,
                                               .rate_step_hz = 1},
                                              4);
  const Results results = replayDrive(simulateDrive(options));
  expectFollows(results, options, 0.03);
  EXPECT_EQ(statusOf(results).mode, "8 cameras + IMU");
  for (const SensorHealth& sensor : results.health.sensors) EXPECT_GE(sensor.used + 2, sensor.received) << sensor.name;
}

TEST(CameraRigs, TwoThatShareNoViewWorkWithAnImu) {
  const SimulatorOptions options = flightWith({.layout = Cameras::Layout::kRing, .free_running = true}, 6);
  const Results results = replayDrive(simulateDrive(options));
  expectFollows(results, options, 0.05);
  EXPECT_EQ(statusOf(results).mode, "2 cameras + IMU");
}

TEST(CameraRigs, EachTwoOfARingGoAndComeWithNoGapJumpOrReset) {
  const SimulatorOptions options = flightWith({.count = 4,
                                               .optics = Cameras::Optics::kFisheye,
                                               .rate_hz = 15,
                                               .layout = Cameras::Layout::kRing,
                                               .free_running = true},
                                              11);
  Drive drive = simulateDrive(options);
  const std::array names{"cam0", "cam1", "cam2", "cam3"};
  double at_s = 1;
  for (std::size_t first = 0; first < names.size(); ++first) {
    for (std::size_t second = first + 1; second < names.size(); ++second) {
      drive.setState(at_s += 0.5, {names[first], names[second]}, Sensor::State::kDisabled);
      drive.setState(at_s += 1, {names[first], names[second]}, Sensor::State::kEnabled);
    }
  }
  const Results results = replayDrive(drive);
  expectFollows(results, options, 0.05);
  const Continuity continuity = continuityOf(results.steps, options);
  EXPECT_LE(continuity.longest_gap_s, 0.25);
  EXPECT_LE(continuity.largest_step_m, 0.05);
}

TEST(CameraRigs, OneCameraOfAPairHasAClockOfItsOwn) {
  const SimulatorOptions options = flightWith({}, 8);
  Drive drive = simulateDrive(options);
  for (Measurement& measurement : drive.measurements) {
    if (measurement.sensor == drive.id("cam1")) std::get<Image>(measurement.reading).t_ns += 8 * kMillisecondNs;
  }
  const Results results = replayDrive(drive);
  expectFollows(results, options, 0.05);
  EXPECT_NEAR(estimateOf(results, "cam1_time_offset_s"), -0.008, 0.001);
}

TEST(CameraRigs, ARollingShutterIsAllowedForWithAndWithoutAnImu) {
  const SimulatorOptions options = flightWith({.readout_s = 0.04}, 5);
  Drive drive = simulateDrive(options);
  expectFollows(replayDrive(drive), options, 0.02);
  drive.rig.sensors[drive.id("imu0")].state = Sensor::State::kDisabled;
  expectFollows(replayDrive(drive), options, 0.03);
}

TEST(CameraRigs, AReadoutThatIsNotGivenIsFound) {
  const SimulatorOptions options = flightWith({.count = 1, .readout_s = 0.04}, 12);
  Drive drive = simulateDrive(options);
  std::get<CameraSpec>(drive.rig.sensors[drive.id("cam0")].spec).readout_s.reset();
  const Results results = replayDrive(drive);
  expectFollows(results, options, 0.08);
  EXPECT_NEAR(estimateOf(results, "cam0_readout_s"), 0.04, 0.004);
  EXPECT_THAT(results.events, Contains(ContainsRegex("^cam0: its shutter rolls")));
}

TEST(CameraRigs, OneCameraWithDepthIsMetricWhetherOrNotThatIsRegistered) {
  for (const bool registered : {true, false}) {
    SimulatorOptions options = flightWith({.count = 1, .free_running = !registered}, 4);
    options.depth = {.enabled = true, .registered = registered, .max_distance_m = 20};
    options.imu.enabled = false;
    const Results results = replayDrive(simulateDrive(options));
    expectFollows(results, options, 0.03);
    EXPECT_EQ(statusOf(results).mode, "mono + depth");
  }
}

}  // namespace
}  // namespace reckon
