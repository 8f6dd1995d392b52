#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/daemon/pipeline_run.h"
#include "tests/estimator/filter/filter_run.h"

namespace reckon {
namespace {

using testing::HasSubstr;

void record(const std::string& what, double value) { testing::Test::RecordProperty(what, std::to_string(value)); }

/// At 17.5 m/s round a circle of 120 m, climbing and rolling a little.
Motion fastFlight() {
  constexpr double kRadiusM = 120;
  constexpr double kTurnRate = 17.5 / kRadiusM;
  return motion::fromFunctions(
      [](Jet t_s) {
        return motion::Position{kRadiusM * sin(kTurnRate * t_s), kRadiusM * cos(kTurnRate * t_s), 3 * sin(0.3 * t_s)};
      },
      [](Jet t_s) {
        return motion::Attitude{0.2 * sin(0.9 * t_s), 0.1 * sin(0.7 * t_s), -kTurnRate * t_s};
      });
}

double rmsOfFixes(const FilterData& data, double from_s) {
  const MapFrame frame(Geodetic::parse(data.datum));
  const Vector3 p_body_antenna = data.rig[data.rig.find("gnss0").value()].T_body_sensor.translation;
  double sum = 0;
  double count = 0;
  for (const Measurement& measurement : data.measurements) {
    const auto* fix = std::get_if<GnssFix>(&measurement.reading);
    if (fix == nullptr || toSeconds(fix->t_ns - data.truth.front().t_ns) < from_s) continue;
    const Pose& truth = std::ranges::lower_bound(data.truth, fix->t_ns, {}, &StampedPose::t_ns)->pose;
    sum += (frame.toMap({fix->latitude_deg, fix->longitude_deg, fix->height_m.value()}) - truth * p_body_antenna)
               .squaredNorm();
    ++count;
  }
  return std::sqrt(sum / count);
}

TEST(Filter, BeatsItsFixesAtSpeed) {
  for (const bool white : {true, false}) {
    InertialDrive drive(fastFlight(), 120);
    drive.useVisualPoses();
    drive.simulator.gnss.sigma_vertical_m = 1;
    if (white) {
      drive.simulator.gnss.white_share = 1;
      drive.dropGnssVelocity();
    }
    const FilterData data = simulateForFilter(drive);
    const FilterRun run = runFilter(data);
    const std::string kind = white ? "white_" : "lasting_";
    record(kind + "fixes", rmsOfFixes(data, 20));
    record(kind + "live", rmsOf(run.liveMisses(20)));
    EXPECT_LT(rmsOf(run.liveMisses(20)), rmsOfFixes(data, 20));
    EXPECT_LT(rmsOf(run.misses(run.smoothed, 20)), rmsOfFixes(data, 20));
  }
}

TEST(Filter, FindsTheScaleInTenSecondsOfMotion) {
  double worst = 0;
  for (int seed = 1; seed <= 5; ++seed) {
    InertialDrive drive(motion::startingAtRest(motion::flight(), 5), 16);
    drive.useVisualPoses();
    drive.simulator.seed = seed;
    const FilterRun run = runFilter(drive);
    EXPECT_THAT(run.statusAt(4), HasSubstr("motion: the fixes have moved"));
    ASSERT_TRUE(run.visionAt(15));
    worst = std::max(worst, std::abs(run.visionAt(15)->scale / InertialDrive::kMetresPerUnit - 1));
  }
  record("worst", worst);
  EXPECT_LT(worst, 0.02);
}

TEST(Filter, MendsACameraRotationThatIsThreeDegreesWrong) {
  InertialDrive drive(motion::flight(), 25);
  drive.simulator.cameras.count = 1;
  FilterData data = simulateForFilter(drive);
  Quaternion& R_body_camera = data.rig.sensors.front().T_body_sensor.rotation;
  const Quaternion truth = R_body_camera;
  R_body_camera = so3::exp(toRadians(3) * Vector3(1, -1, 1).normalized()) * truth;
  const std::optional<FilterStage::Vision> vision = runFilter(data).visions.back();
  ASSERT_TRUE(vision);
  const double error_deg = toDegrees(vision->T_body_camera.rotation.angularDistance(truth));
  record("error_deg", error_deg);
  EXPECT_LT(error_deg, 0.5);
}

TEST(Filter, TheBootstrapFindsTheHeadingWhereMotionIsTooEvenForTheImu) {
  InertialDrive drive(motion::straight(10, 2), 20);
  EXPECT_THAT(runFilter(drive).statusAt(15), HasSubstr("the heading is uncertain"));
  drive.useVisualPoses();
  const FilterRun run = runFilter(drive);
  EXPECT_EQ(run.eventsWith("the bootstrap found"), 1);
  EXPECT_LT(run.headingKnownAtS(), 6);
  EXPECT_LT(run.liveMisses(6).worst_rotation_deg, 5);
  EXPECT_NEAR(run.visionAt(15).value().scale / InertialDrive::kMetresPerUnit, 1, 0.02);
}

TEST(Filter, C3TheCovarianceIsHonestOverFiftyRuns) {
  constexpr int kRuns = 50;
  for (const bool visual : {false, true}) {
    double position = 0;
    double rotation = 0;
    for (int seed = 1; seed <= kRuns; ++seed) {
      InertialDrive drive(motion::flight(), 21);
      if (visual) drive.useVisualPoses();
      drive.simulator.seed = seed;
      drive.edit_rig = [&](Rig& rig) {
        auto& receiver = std::get<GnssSpec>(rig.sensors[rig.find("gnss0").value()].spec);
        receiver.velocity_sigma = drive.simulator.gnss.sigma_velocity;
      };
      const FilterRun run = runFilter(drive);
      const GlobalState& state = run.liveAt(20);
      const Vector3 turn = state.T_map_body.minus(run.truthAt(20)).tail<3>();
      position += run.positionNeesAt(20) / kRuns;
      rotation += turn.dot(state.pose_covariance.bottomRightCorner<3, 3>().inverse() * turn) / 3 / kRuns;
    }
    record(visual ? "visual_position" : "position", position);
    record(visual ? "visual_rotation" : "rotation", rotation);
    for (const double nees : {position, rotation}) EXPECT_THAT(nees, testing::AllOf(testing::Gt(0.5), testing::Lt(2)));
  }
}

TEST(Filter, FindsItsHeadingFromMotionOrTheMagnetometerAndClaimsNoneBefore) {
  InertialDrive drive(motion::startingAtRest(motion::car(), 20, 5), 50);
  drive.dropGnssVelocity();
  const FilterRun moving = runFilter(drive);
  EXPECT_GT(moving.headingKnownAtS(), 20);
  EXPECT_LT(moving.headingKnownAtS(), 30);
  EXPECT_LT(moving.liveMisses(30).worst_rotation_deg, GlobalOptions().max_heading_sigma_deg);
  EXPECT_GT(moving.liveMisses().coverage, 0.99);

  drive.simulator.magnetometer.enabled = true;
  const FilterRun compass = runFilter(drive);
  EXPECT_LT(compass.headingKnownAtS(), 5);
  EXPECT_LT(compass.liveMisses(5).worst_rotation_deg, 6);
}

TEST(Filter, AJumpOrANewScaleOfTheVisualPosesMovesNeitherOutput) {
  for (const double factor : {1.0, 2.0, 0.5}) {
    InertialDrive drive(motion::flight(), 45);
    drive.useVisualPoses();
    drive.dropFixes(30, 45);
    std::optional<Vector3> pivot;
    drive.during<OdometrySample>(30, 45, [&](OdometrySample& sample) {
      Vector3& position = sample.T_origin_sensor.translation;
      pivot = pivot.value_or(position);
      position = *pivot + factor * (position - *pivot) + Vector3(factor == 1 ? 0.2 : 0, 0, 0);
      return true;
    });
    const FilterRun run = runFilter(drive);
    EXPECT_GE(run.eventsWith("anchored again"), 1);
    EXPECT_LT(run.worstOdomStepM(25), 0.03);
    EXPECT_LT(run.liveMisses(30).worst_m, run.liveMisses(29.5, 30).worst_m + 0.5);
    EXPECT_NEAR(run.visionAt(44).value().scale * factor / InertialDrive::kMetresPerUnit, 1, 0.03);
  }
}

TEST(Filter, ADivergedFilterStartsAgainAndSaysSo) {
  InertialDrive drive(motion::car(), 70);
  drive.during<ImuSample>(20, 21, [](ImuSample& sample) {
    sample.accel.x() += 3000;
    return true;
  });
  const FilterRun run = runFilter(drive);
  EXPECT_GE(run.eventsWith("diverged"), 1);
  EXPECT_GT(run.local.back().reset_counter, 0);
  EXPECT_LT(run.liveMisses(55).horizontal_worst_m, 4);
  EXPECT_TRUE(std::ranges::all_of(run.local, [](const LocalState& state) { return state.T_odom_body.isFinite(); }));
}

TEST(Filter, WithNoFixItGivesTheAttitudeAndSaysWhatItWaitsFor) {
  InertialDrive drive(motion::still(), 10);
  drive.dropFixes(0, 5);
  const FilterRun run = runFilter(drive);
  EXPECT_THAT(run.statusAt(3), HasSubstr("a fix from gnss0"));
  EXPECT_EQ(run.local.front().quality, LocalState::Quality::kAttitudeOnly);
  EXPECT_NEAR(run.secondsAt(run.live.front().t_ns), 5, 0.2);
}

TEST(Filter, C5ThePipelineGivesTheSameBitsTwiceAndCountsEverySample) {
  SimulatorOptions simulator{.vehicle = SimulatorOptions::Vehicle::kRobot, .duration_s = 6};
  simulator.cameras = {.count = 1, .output = SimulatedCameraOptions::Output::kTracks};
  const Drive drive = simulateDrive(simulator);
  PipelineOptions options;
  options.global.method = GlobalChoice::Method::kFilter;
  const Results first = replayDrive(drive, plannerFor(options));
  const Results second = replayDrive(drive, plannerFor(options));
  EXPECT_GT(first.global_steps.size(), 110);
  EXPECT_EQ(first.stepBits(), second.stepBits());
  EXPECT_EQ(first.globalStepBits(), second.globalStepBits());
  for (const char* name : {"gnss0", "baro0", "mag0", "wheel0"}) {
    const SensorHealth& sensor = first.sensor(name);
    auto counted = sensor.used;
    for (const auto& [reason, count] : sensor.rejected) counted += count;
    EXPECT_EQ(counted, sensor.received) << name;
    EXPECT_GT(sensor.used, sensor.received * 9 / 10) << name;
  }
}

}  // namespace
}  // namespace reckon
