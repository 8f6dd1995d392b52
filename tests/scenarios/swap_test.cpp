#include <algorithm>
#include <random>

#include <gmock/gmock.h>

#include "tests/daemon/pipeline_run.h"

// Sensors that come and go, through the whole pipeline to the estimate.

namespace reckon {
namespace {

using testing::Contains;
using testing::HasSubstr;
using testing::Not;

using enum Sensor::State;

SimulatorOptions robot(double duration_s) { return trackedVehicle(SimulatorOptions::Vehicle::kRobot, duration_s); }
SimulatorOptions drone(double duration_s) { return trackedVehicle(SimulatorOptions::Vehicle::kFlight, duration_s); }

void expectSeamless(const Results& results, const SimulatorOptions& options) {
  const Continuity continuity = continuityOf(results.steps, options);
  EXPECT_LE(continuity.longest_gap_s, 0.25);
  EXPECT_LE(continuity.largest_step_m, 0.05);
  EXPECT_EQ(results.steps.back().quality, LocalState::Quality::kTracking);
  EXPECT_GT(toSeconds(results.steps.back().t_ns - results.steps.front().t_ns), options.duration_s - 0.5);
}

const std::string& modeOf(const Results& results) { return results.health.stage(Stage::kLocal).status.mode; }

TEST(Swaps, EachSensorGoesAndComesWithNoGapJumpOrReset) {
  const SimulatorOptions options = robot(18);
  Drive drive = simulateDrive(options);
  double at_s = 1;
  for (const char* name : {"cam1", "gnss0", "imu0", "wheel0"}) {
    drive.setState(++at_s, {name}, kDisabled);
    drive.setState(at_s += 3, {name}, kEnabled);
  }
  const Results results = replayDrive(drive);
  expectSeamless(results, options);
  EXPECT_EQ(results.health.resets, 0);
  EXPECT_THAT(results.events, Contains(HasSubstr("goes on without imu0")));
  EXPECT_EQ(results.sensor("imu0").rejected.at("disabled"), 3 * 200);
  EXPECT_GT(results.global_steps.size(), results.steps.size() - 60);
}

TEST(Swaps, SensorsThatAreAddedOneByOneEachTakeOverWithNoJump) {
  const SimulatorOptions options = robot(12);
  Drive drive = simulateDrive(options);
  for (const char* name : {"cam0", "cam1", "imu0"}) drive.rig.sensors[drive.id(name)].state = kDisabled;
  drive.setState(3, {"cam0", "cam1"}, kEnabled);
  drive.setState(6, {"imu0"}, kEnabled);
  const Results results = replayDrive(drive);
  expectSeamless(results, options);
  EXPECT_EQ(results.health.resets, 0);
  EXPECT_EQ(modeOf(results), "stereo + IMU + wheels");
  EXPECT_THAT(results.events, Contains("stereo + wheels takes over"));
  EXPECT_EQ(results.global_steps.back().datum->latitude_deg, results.global_steps.front().datum->latitude_deg);
  EXPECT_GT(toSeconds(results.smoothed.back().t_ns - results.smoothed.front().t_ns), 11);
}

TEST(Swaps, TheWheelsTakeOverWhenCamerasAndImuAreGoneAndHandBack) {
  const SimulatorOptions options = robot(12);
  Drive drive = simulateDrive(options);
  drive.setState(3, {"cam0", "cam1", "imu0"}, kRemoved);
  drive.setState(8, {"cam0", "cam1", "imu0"}, kEnabled);
  const Results results = replayDrive(drive);
  expectSeamless(results, options);
  EXPECT_EQ(results.health.resets, 0);
  EXPECT_THAT(results.events, Contains(HasSubstr("takes over")).Times(2));
  EXPECT_EQ(modeOf(results), "stereo + IMU + wheels");
}

TEST(Swaps, TheFilterTakesOverInTheSameMapWhenTheCamerasStaySilent) {
  const SimulatorOptions options = drone(30);
  Drive drive = simulateDrive(options);
  drive.silence("cam0", 5, 25);
  const Results results = replayDrive(drive);
  EXPECT_THAT(results.events, Contains("filter, GNSS/INS takes over"));
  EXPECT_EQ(modeOf(results), "stereo + IMU");
  EXPECT_LE(continuityOf(results.steps, options).longest_gap_s, 0.25);
  for (const GlobalState& state : results.global_steps) {
    ASSERT_EQ(state.datum->latitude_deg, results.global_steps.front().datum->latitude_deg);
  }
}

TEST(Swaps, ASensorThatNeverSpeaksIsDoneWithoutAndTakenInWhenItDoes) {
  Drive drive = simulateDrive(drone(12));
  drive.silence("imu0", 0, 9);
  drive.setState(0, {"gnss0"}, kRemoved);
  const Results results = replayDrive(drive);
  EXPECT_FALSE(results.steps.front().gravity_aligned);
  EXPECT_LT(drive.secondsIn(results.steps.front().t_ns), 6);
  EXPECT_TRUE(results.steps.back().gravity_aligned);
  EXPECT_THAT(results.events, Contains("imu0 has given its first sample"));
}

TEST(Swaps, AResetRaisesTheCounterOnceAndPosesKeepFlowing) {
  const SimulatorOptions options = robot(8);
  Drive drive = simulateDrive(options);
  drive.changes.push_back({4, {.reset = true}});
  const Results results = replayDrive(drive);
  expectSeamless(results, options);
  EXPECT_EQ(results.health.resets, 1);
  EXPECT_EQ(results.global_steps.back().t_ns, results.steps.back().t_ns);
}

TEST(Swaps, AThousandSeededOnesLeaveTheOutputSoundAndTheEstimateRecovers) {
  constexpr int kSwaps = 1000;
  constexpr double kSwappingS = 60;
  const SimulatorOptions options = robot(kSwappingS + 6);
  Drive drive = simulateDrive(options);
  std::mt19937 random(6);
  Rig rig = drive.rig;
  for (int swap = 0; swap < kSwaps; ++swap) {
    Sensor& sensor = rig.sensors[random() % rig.sensors.size()];
    sensor.state = std::array{kEnabled, kEnabled, kEnabled, kDisabled, kRemoved}[random() % 5];
    if (random() % 20 == 0) sensor.revision = swap;
    drive.changes.push_back({kSwappingS * swap / kSwaps, {.rig = rig, .reset = random() % 100 == 0}});
  }
  for (Sensor& sensor : rig.sensors) sensor.state = kEnabled;
  drive.changes.push_back({kSwappingS, {.rig = rig}});

  const Results results = replayDrive(drive);
  EXPECT_THAT(results.events, Not(Contains(HasSubstr("failed"))));
  EXPECT_TRUE(std::ranges::is_sorted(results.steps, std::less_equal<>(), &LocalState::t_ns));
  EXPECT_TRUE(std::ranges::is_sorted(results.steps, {}, &LocalState::reset_counter));
  EXPECT_EQ(modeOf(results), "stereo + IMU + wheels");
  EXPECT_LE(continuityOf(std::span(results.steps).last(60), options).largest_step_m, 0.05);
  EXPECT_EQ(results.global_steps.back().t_ns, results.steps.back().t_ns);
}

/// The images keep coming, and show nothing.
void coverLenses(Drive& drive, double from_s, double until_s) {
  for (Measurement& measurement : drive.measurements) {
    auto* frame = std::get_if<FrameTracks>(&measurement.reading);
    const double at_s = drive.secondsIn(measurement.time());
    if (frame != nullptr && at_s >= from_s && at_s < until_s) frame->tracks.clear();
  }
}

TEST(StartCases, S4DarknessIsCoastedThroughAndOnlyALongOneResets) {
  for (const double dark_s : {2, 30}) {
    const SimulatorOptions options = drone(dark_s + 6);
    Drive drive = simulateDrive(options);
    coverLenses(drive, 3, 3 + dark_s);
    const Results results = replayDrive(drive);
    const LocalState* last = nullptr;
    for (const LocalState& step : results.steps) {
      const double dark_for_s = drive.secondsIn(step.t_ns) - 3;
      if (dark_for_s > 0.5 && dark_for_s < dark_s - 0.1) {
        ASSERT_EQ(step.quality, LocalState::Quality::kCoasting);
        const LocalState& half_a_second_ago = *std::prev(&step, 10);
        ASSERT_GT(step.pose_covariance.trace(), half_a_second_ago.pose_covariance.trace());
      }
      if (dark_for_s > 0) {
        const Vector3 moved = step.T_odom_body.translation - last->T_odom_body.translation;
        ASSERT_LT((moved - toSeconds(step.t_ns - last->t_ns) * last->velocity_odom).norm(), 0.05) << dark_for_s;
      }
      last = &step;
    }
    EXPECT_EQ(last->quality, LocalState::Quality::kTracking);
    EXPECT_EQ(results.health.resets, dark_s > 3 ? 1 : 0);
  }
}

TEST(StartCases, S6AnEstimateThatDivergesRestartsInMotionAndIsNeverNaN) {
  const SimulatorOptions options = drone(14);
  Drive drive = simulateDrive(options);
  for (Measurement& measurement : drive.measurements) {
    auto* sample = std::get_if<ImuSample>(&measurement.reading);
    const double at_s = drive.secondsIn(measurement.time());
    if (sample != nullptr && at_s > 3 && at_s < 7) sample->accel.x() += 150;
  }
  coverLenses(drive, 3, 7);
  const Results results = replayDrive(drive);
  EXPECT_THAT(results.events, Contains(HasSubstr("diverged")));
  EXPECT_GE(results.health.resets, 1);
  for (const LocalState& step : results.steps) {
    ASSERT_TRUE(step.T_odom_body.isFinite() && step.pose_covariance.allFinite() && step.velocity_odom.allFinite());
  }
  EXPECT_LE(continuityOf(std::span(results.steps).last(60), options).largest_step_m, 0.01);
}

}  // namespace
}  // namespace reckon
