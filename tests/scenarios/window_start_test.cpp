#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/scenarios/window_run.h"

namespace reckon {
namespace {

double tiltErrorDeg(const Quaternion& estimated, const Quaternion& truth) {
  return toDegrees(so3::angleBetween(estimated.conjugate() * Vector3::UnitZ(), truth.conjugate() * Vector3::UnitZ()));
}

bool mentions(const std::string& text, std::string_view words) { return text.find(words) != std::string::npos; }

SimulatorOptions slowMonoImu(double duration_s) {
  SimulatorOptions sensors = windowSensors(WindowMode::kMonoImu, duration_s);
  sensors.cameras.rate_hz = 10;
  sensors.cameras.tracks = 60;
  return sensors;
}

TEST(Start, S1StereoWithImuStartsWithinHalfASecondAtRestOrInMotion) {
  const Pose upside_down{so3::exp({3, 0.3, 0})};
  for (const Motion& path :
       {motion::still(), motion::still(upside_down), motion::flight(), motion::robot(), motion::car()}) {
    SimulatorOptions sensors = windowSensors(WindowMode::kStereoImu, 3);
    sensors.imu.gyro_bias_sigma = 0.05;
    const WindowRun run(Simulator(sensors, path));
    ASSERT_FALSE(run.states.empty());
    EXPECT_LE(run.start_s, 0.5);
    EXPECT_LT(tiltErrorDeg(run.states.front().T_odom_body.rotation, run.truths.front().T_world_body.rotation), 3);
    EXPECT_LT(tiltErrorDeg(run.states.back().T_odom_body.rotation, run.truths.back().T_world_body.rotation), 1.5);
    EXPECT_LT(run.error().position_m.max, 0.01 + 0.01 * run.truths.back().velocity.norm());
  }
}

TEST(Start, S2MonoAtRestSaysThatParallaxIsMissingAndGivesTheAttitude) {
  const Pose tilted{so3::exp({0.3, -0.2, 1})};
  const WindowRun run(Simulator(windowSensors(WindowMode::kMonoImu, 4), motion::still(tilted)));
  EXPECT_TRUE(run.states.empty());
  EXPECT_EQ(run.statuses.back().state, StageStatus::State::kWaiting);
  EXPECT_PRED2(mentions, run.statuses.back().waiting_for, "parallax: 0.");
  EXPECT_PRED2(mentions, run.statuses.back().waiting_for, "needs 8 px");
  ASSERT_EQ(run.attitudes.size(), run.statuses.size());
  EXPECT_LT(tiltErrorDeg(run.attitudes.back().T_odom_body.rotation, tilted.rotation), 1);
}

TEST(Start, S2MonoAtConstantSpeedSaysThatScaleIsMissing) {
  const WindowRun run(Simulator(windowSensors(WindowMode::kMonoImu, 4), motion::straight(2)));
  EXPECT_TRUE(run.states.empty());
  EXPECT_PRED2(mentions, run.statuses.back().waiting_for, "scale: uncertain by");
  EXPECT_PRED2(mentions, run.statuses.back().waiting_for, "needs 4.0 %");
}

TEST(Start, MonoStartsSoonAfterItMovesWhateverTheGyroscopesBias) {
  for (int seed = 1; seed <= 3; ++seed) {
    SimulatorOptions sensors = windowSensors(WindowMode::kMonoImu, 10);
    sensors.seed = seed;
    sensors.imu.gyro_bias_sigma = 0.05;
    const WindowRun run(Simulator(sensors, motion::startingAtRest(motion::flight(), 2)));
    EXPECT_GT(run.start_s, 2);
    ASSERT_LT(run.start_s, 6);
    EXPECT_NEAR(run.error().scale, 1, 0.04) << "seed " << seed;
  }
}

TEST(Start, C4WithoutAnImuForwardIsStillBodyX) {
  const WindowRun run(Simulator(windowSensors(WindowMode::kStereo, 2), motion::straight(3, 1)));
  const LocalState& last = run.states.back();
  EXPECT_LT((last.T_odom_body.translation - Vector3(3 * toSeconds(last.t_ns - run.states.front().t_ns), 0, 0)).norm(),
            0.05);
  EXPECT_LT((last.velocity_odom - Vector3(3, 0, 0)).norm(), 0.2);
  EXPECT_FALSE(last.gravity_aligned);
}

TEST(Start, ALoneCameraGivesItsPathUpToScaleAndStartsAgainAfterALoss) {
  SimulatorOptions sensors = windowSensors(WindowMode::kLoneCamera, 10);
  Rig rig = simulatedRig(sensors);
  rig.sensors[0].T_body_sensor.translation.setZero();
  const WindowRun clear(Simulator(sensors, motion::flight(), rig));
  ASSERT_LT(clear.start_s, 2);
  EXPECT_FALSE(clear.states.back().metric);
  EXPECT_LT(clear.error(Alignment::kSim3).position_m.rmse, 0.02);

  const WindowRun covered(Simulator(sensors, motion::flight(), rig), [](double t_s, Measurement& measurement) {
    if (t_s > 4 && t_s < 6) std::get<FrameTracks>(measurement.reading).tracks.clear();
    return true;
  });
  EXPECT_EQ(covered.states.back().reset_counter, 1);
  EXPECT_EQ(covered.states.back().quality, LocalState::Quality::kTracking);
}

/// East at 10 m/s, weaving for the first seconds if asked, and into a bend after `straight_s`.
Motion motorway(bool weaves, double straight_s) {
  return motion::alongPath([=](Jet t) {
    const auto ramp = [](Jet u) { return u.value > 0 ? u - sin(u) : Jet(0); };
    const Jet weave = weaves && t.value < 2 * kPi ? 0.5 * (1 - cos(t)) * (1 - cos(t)) : Jet(0);
    return motion::Position{10 * t, weave + 3 * ramp(t - straight_s), 0};
  });
}

TEST(Start, S5MonoAtConstantSpeedReportsWeakScaleAndTakesTheNextBendCalmly) {
  SimulatorOptions sensors = slowMonoImu(66);
  sensors.cameras.min_distance_m = 10;
  sensors.cameras.max_distance_m = 60;
  sensors.cameras.sigma_px = 0.4;
  const WindowRun run(Simulator(sensors, motorway(true, 60)));
  ASSERT_EQ(run.statuses[599].notes.size(), 1);
  EXPECT_PRED2(mentions, run.statuses[599].notes.front(), "weak scale");
  EXPECT_TRUE(run.statuses.back().notes.empty());
  EXPECT_EQ(run.states.back().reset_counter, 0);
  EXPECT_LT(run.worstStepError(), 0.25) << "of a step of 1 m";
}

TEST(Start, S5FixesStartMonoAtConstantSpeed) {
  for (const double rate_hz : {1, 5}) {
    SimulatorOptions sensors = windowSensors(WindowMode::kMonoImu, 8);
    sensors.gnss = {.rate_hz = rate_hz};
    const WindowRun run(Simulator(sensors, motion::straight(10)));
    ASSERT_FALSE(run.states.empty());
    EXPECT_LT(run.start_s, 5);
    EXPECT_NEAR(run.states.back().velocity_odom.norm(), 10, 0.6);
  }
}

TEST(Start, S5WheelsStartMonoAtConstantSpeedAndHoldItsScale) {
  SimulatorOptions sensors = slowMonoImu(66);
  sensors.wheel.enabled = true;
  const WindowRun run(Simulator(sensors, motorway(false, 60)));
  ASSERT_FALSE(run.states.empty());
  EXPECT_LT(run.start_s, 3);
  EXPECT_TRUE(run.statuses[599].notes.empty());
  EXPECT_NEAR(run.error().scale, 1, 0.025);
  EXPECT_LT(run.worstStepError(), 0.08);
}

TEST(Start, AVelocitySensorServesAsWheelsDo) {
  SimulatorOptions sensors = slowMonoImu(15);
  sensors.velocity.enabled = true;
  const WindowRun run(Simulator(sensors, motorway(false, 60)));
  ASSERT_FALSE(run.states.empty());
  EXPECT_LT(run.start_s, 3);
  EXPECT_EQ(run.statuses.back().mode, "mono + IMU + velocity");
  EXPECT_NEAR(run.error().scale, 1, 0.025);
}

}  // namespace
}  // namespace reckon
