#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "estimator/tracking/tracker.h"
#include "tests/scenarios/window_run.h"

namespace reckon {
namespace {

INSTANTIATE_TEST_SUITE_P(Window, EachWindowMode,
                         testing::Values(WindowMode::kStereoImu, WindowMode::kMonoImu, WindowMode::kStereo), modeName);

TEST_P(EachWindowMode, RecoversANoiseFreeFlightToAMillimetre) {
  SimulatorOptions sensors = windowSensors(GetParam(), 20);
  sensors.noise = false;
  const WindowRun run(Simulator(sensors, motion::flight()));
  EXPECT_LT(run.start_s, 3);
  RecordProperty("worst_mm", std::to_string(1e3 * run.error().position_m.max));
  EXPECT_LT(run.error().position_m.max, 1e-3);
}

TEST_P(EachWindowMode, GivesTheBodysMotionThoughEverySensorIsMountedAskew) {
  SimulatorOptions sensors = windowSensors(GetParam(), 6);
  sensors.noise = false;
  Rig rig = simulatedRig(sensors);
  for (Sensor& sensor : rig.sensors)
    sensor.T_body_sensor = Pose{so3::exp({0.5, -0.4, 2}), {0.3, 0.2, -0.4}} * sensor.T_body_sensor;
  const WindowRun run(Simulator(sensors, motion::flight(), rig));
  EXPECT_LT(run.error().position_m.max, 1e-3);
  const LocalState& state = run.states.back();
  const MotionState& truth = run.truths.back();
  const double tolerance = sensors.imu.enabled ? 1e-3 : 0.1;  // Without an IMU, the twist is half a frame old.
  EXPECT_LT((state.T_odom_body.rotation.conjugate() * state.velocity_odom -
             truth.T_world_body.rotation.conjugate() * truth.velocity)
                .norm(),
            tolerance);
  EXPECT_LT((state.angular_velocity_body - truth.angular_rate).norm(), tolerance);
}

TEST_P(EachWindowMode, FollowsAFisheyesTracksThoughOneInTwentyIsWrong) {
  SimulatorOptions sensors = windowSensors(GetParam(), 12);
  sensors.cameras.optics = SimulatedCameraOptions::Optics::kFisheye;
  sensors.cameras.outlier_share = 0.05;
  const WindowRun run(Simulator(sensors, motion::flight()));
  EXPECT_LT(run.start_s, 4);
  EXPECT_LT(run.error().position_m.rmse, 0.08);
  EXPECT_EQ(run.states.back().reset_counter, 0);
}

TEST_P(EachWindowMode, CeresGivesTheSamePath) {
  const SimulatorOptions sensors = windowSensors(GetParam(), 5);
  const WindowRun ours(Simulator(sensors, motion::flight()));
  const WindowRun oracle(Simulator(sensors, motion::flight()), {}, {.solver = WindowOptions::Solver::kCeres});
  ASSERT_EQ(ours.states.size(), oracle.states.size());
  EXPECT_LT(ours.states.back().T_odom_body.minus(oracle.states.back().T_odom_body).norm(), 0.02);
}

TEST_P(EachWindowMode, CoastsThroughDarknessAndResumesWithoutAJump) {
  for (const double dark_s : {2.0, 8.0}) {
    const WindowRun run(Simulator(windowSensors(GetParam(), 12 + dark_s), motion::flight()),
                        [&](double t_s, Measurement& measurement) {
                          auto* frame = std::get_if<FrameTracks>(&measurement.reading);
                          if (frame != nullptr && t_s > 7 && t_s < 7 + dark_s) frame->tracks.clear();
                          return true;
                        });
    const auto dark = static_cast<std::size_t>((7 - run.start_s) * 20);
    EXPECT_EQ(run.states[dark + 30].quality, LocalState::Quality::kCoasting);
    EXPECT_GT(run.states[dark + 30].pose_covariance.trace(), run.states[dark].pose_covariance.trace());
    EXPECT_EQ(run.states.back().quality, LocalState::Quality::kTracking);
    EXPECT_EQ(run.states.back().reset_counter, GetParam() == WindowMode::kStereo || dark_s > 3);
    EXPECT_LT(run.worstStepError(), 0.15);
  }
}

TEST(Window, RenderedImagesOfAFisheyeThatSeesHalfTheWorldGiveThePath) {
  SimulatorOptions sensors = windowSensors(WindowMode::kStereoImu, 5);
  sensors.cameras.output = SimulatedCameraOptions::Output::kImages;
  sensors.cameras.optics = SimulatedCameraOptions::Optics::kFisheye;
  Tracker tracker(simulatedRig(sensors), {});
  FrameImages frame{.images = std::vector<Image>(2)};
  double widest_rad = 0;
  const WindowRun run(Simulator(sensors, motion::flight()), [&](double /*t_s*/, Measurement& measurement) {
    if (const auto* sample = std::get_if<ImuSample>(&measurement.reading)) {
      tracker.addImu(*sample);
      return true;
    }
    frame.t_ns = measurement.time();
    frame.images.at(measurement.sensor) = std::get<Image>(measurement.reading);
    if (measurement.sensor == 0) return false;
    const FrameTracks tracks = tracker.track(frame);
    for (const Track& track : tracks.tracks) widest_rad = std::max(widest_rad, std::acos(track.in(0)->bearing.z()));
    measurement = {0, tracks};
    return true;
  });
  EXPECT_GT(widest_rad, 1.55);
  EXPECT_LT(run.error().position_m.rmse, 0.02);
}

TEST(Window, CamerasCarryItThroughAGapInTheImu) {
  const WindowRun run(Simulator(windowSensors(WindowMode::kStereoImu, 10), motion::flight()),
                      [](double t_s, Measurement& measurement) {
                        return t_s < 4 || t_s > 6 || !std::holds_alternative<ImuSample>(measurement.reading);
                      });
  EXPECT_EQ(run.states.back().reset_counter, 0);
  EXPECT_LT(run.error().position_m.max, 0.05);
}

TEST(Window, AnImuThatTalksNonsenseForASecondNeverGivesNaN) {
  const WindowRun run(Simulator(windowSensors(WindowMode::kStereoImu, 12), motion::flight()),
                      [](double t_s, Measurement& measurement) {
                        auto* sample = std::get_if<ImuSample>(&measurement.reading);
                        if (sample != nullptr && t_s > 3 && t_s < 4)
                          *sample = {sample->t_ns, {20, -10, 5}, {150, 0, -100}};
                        return true;
                      });
  for (const LocalState& state : run.states)
    ASSERT_TRUE(state.T_odom_body.isFinite() && state.pose_covariance.allFinite());
  EXPECT_EQ(run.states.back().quality, LocalState::Quality::kTracking);
  EXPECT_NEAR(run.states.back().velocity_odom.norm(), run.truths.back().velocity.norm(), 0.05);
}

TEST(Window, G11WheelsThatSpinOrLockDoNotDragMonoWithImu) {
  SimulatorOptions sensors = windowSensors(WindowMode::kMonoImu, 12);
  sensors.wheel = {.scale_sigma = 0};
  for (const double slip : {0.0, 1.8}) {
    const WindowRun run(Simulator(sensors, motion::car()), [&](double t_s, Measurement& measurement) {
      auto* sample = std::get_if<WheelSample>(&measurement.reading);
      if (sample != nullptr && t_s > 6 && t_s < 8) sample->speed *= slip;
      return true;
    });
    EXPECT_EQ(run.statuses[124].notes, std::vector<std::string>{"wheel0: the wheels slip"});
    EXPECT_NEAR(run.error().scale, 1, 0.01);
    EXPECT_LT(run.worstStepError(), 0.06);
  }
}

}  // namespace
}  // namespace reckon
