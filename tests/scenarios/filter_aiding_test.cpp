#include <algorithm>

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/estimator/filter/filter_run.h"

namespace reckon {
namespace {

using testing::HasSubstr;

void note(const std::string& what, double value) { testing::Test::RecordProperty(what, std::to_string(value)); }

/// How far `odom` gets from the truth, once their first poses are put together, along the axes that are 1.
double worstOdomMissM(const FilterRun& run, const Vector3& axes = Vector3::Ones()) {
  const auto first = std::ranges::find(run.local, LocalState::Quality::kTracking, &LocalState::quality);
  const Pose T_world_odom = joinFrames(run.truthAt(run.secondsAt(first->t_ns)), first->T_odom_body, true);
  double worst_m = 0;
  for (auto state = first; state != run.local.end() && state->t_ns < run.truth.back().t_ns; ++state) {
    const Vector3 miss =
        T_world_odom * state->T_odom_body.translation - run.truthAt(run.secondsAt(state->t_ns)).translation;
    worst_m = std::max(worst_m, miss.cwiseProduct(axes).norm());
  }
  return worst_m;
}

Motion hover() {
  return motion::fromFunctions(
      [](Jet t_s) {
        return motion::Position{0.3 * sin(0.8 * t_s), 0.3 * sin(0.6 * t_s), 0.2 * sin(0.5 * t_s)};
      },
      [](Jet t_s) {
        return motion::Attitude{0.05 * sin(2 * t_s), 0.05 * sin(1.7 * t_s), 0.3 * sin(0.2 * t_s)};
      });
}

TEST(FilterIndoors, ASkidSteerWithASlowImuHasAPoseAtOnceAndItsYawGainIsLearned) {
  InertialDrive drive(motion::startingAtRest(motion::robot(), 3), 60);
  drive.useWheels();
  drive.simulator.gnss.enabled = false;
  drive.simulator.imu.rate_hz = 25;
  drive.simulator.wheel.yaw_rate_gain = 1.5;
  const FilterRun run = runFilter(drive);
  EXPECT_EQ(run.local.at(3).quality, LocalState::Quality::kTracking);
  EXPECT_LT(worstOdomMissM(run), 0.5);
  EXPECT_LT(run.verdicts["wheel0 outlier"], 30);
  EXPECT_THAT(run.live, testing::IsEmpty());
}

TEST(FilterOutOfAGarage, ItGivesOdometryBeforeTheFirstFixWhichDoesNotDisturbIt) {
  InertialDrive drive(motion::car(), 70);
  drive.useWheels();
  drive.simulator.barometer.enabled = true;
  drive.dropFixes(0, 30);
  const FilterRun run = runFilter(drive);
  EXPECT_EQ(run.local.at(3).quality, LocalState::Quality::kTracking);
  EXPECT_THAT(run.statusAt(20), HasSubstr("a fix from gnss0"));
  EXPECT_NEAR(run.secondsAt(run.live.front().t_ns), 30, 0.3);
  EXPECT_EQ(run.local.back().reset_counter, 0);
  EXPECT_LT(run.worstOdomStepM(2), 0.1);
  EXPECT_LT(run.liveMisses(35).horizontal_worst_m, 4);
  EXPECT_LT(run.liveMisses(35).height_rms_m, 5);
}

TEST(FilterInFlight, AVelocitySensorCarriesItThroughFortySecondsWithoutFixes) {
  for (const int seed : {1, 2, 3}) {
    InertialDrive drive(motion::flight(), 85);
    drive.simulator.seed = seed;
    drive.simulator.velocity.enabled = true;
    drive.simulator.gnss.sigma_horizontal_m = drive.simulator.gnss.sigma_vertical_m = 0.1;
    drive.dropFixes(40, 80);
    const double worst_m = runFilter(drive).liveMisses(40, 80).worst_m;
    note(fmt::format("seed{}", seed), worst_m);
    EXPECT_LT(worst_m, 1);
  }
}

TEST(FilterInFlight, FlowAndRangeHoldAHoverForAMinute) {
  for (const int seed : {1, 2, 3}) {
    InertialDrive drive(hover(), 60);
    drive.simulator.seed = seed;
    drive.simulator.gnss.enabled = false;
    drive.simulator.flow.enabled = drive.simulator.range.enabled = true;
    const double worst_m = worstOdomMissM(runFilter(drive));
    note(fmt::format("seed{}", seed), worst_m);
    EXPECT_LT(worst_m, 0.5);
  }
}

TEST(FilterInFlight, ATableUnderTheRangeSensorDoesNotMoveTheHeight) {
  InertialDrive drive(hover(), 40);
  drive.simulator.gnss.enabled = false;
  drive.simulator.velocity.enabled = drive.simulator.range.enabled = true;
  drive.during<RangeSample>(15, 25, [](RangeSample& sample) {
    sample.distance_m -= 0.8;
    return true;
  });
  EXPECT_LT(worstOdomMissM(runFilter(drive), Vector3::UnitZ()), 0.25);
}

TEST(HeadingSensor, GivesTheHeadingAtRestToTheFilterAndToBothGraphs) {
  InertialDrive drive(motion::still({so3::aboutZ(2.4)}), 12);
  drive.simulator.heading.enabled = true;
  const GlobalRun filter = runFilter(drive);
  drive.simulator.imu.enabled = false;
  const GlobalRun graph = runDrive(drive);
  drive.useWheels();
  for (const GlobalRun& run : {filter, graph, runDrive(drive)}) {
    EXPECT_LT(run.headingKnownAtS(), 4);
    const double miss_deg =
        std::abs(std::remainder(toDegrees(run.liveAt(11).heading_rad) - (90 - toDegrees(2.4)), 360));
    note(fmt::format("miss_deg_{:.3f}_known_at_s", miss_deg), run.headingKnownAtS());
    EXPECT_LT(miss_deg, 1);
  }
}

TEST(HeadingSensor, StopsTheHeadingFromDriftingWithNoFixes) {
  InertialDrive drive(hover(), 60);
  drive.simulator.gnss.enabled = false;
  drive.simulator.velocity.enabled = drive.simulator.heading.enabled = true;
  drive.motion = motion::mounted(hover(), {so3::aboutZ(2)});
  const FilterRun run = runFilter(drive);
  const auto yaw_miss = [&](const LocalState& state) {
    return so3::twistAboutZ(state.T_odom_body.rotation * run.truthAt(run.secondsAt(state.t_ns)).rotation.conjugate());
  };
  EXPECT_NEAR(yaw_miss(run.local.at(580)), yaw_miss(run.local.at(100)), toRadians(1));
  EXPECT_LT(run.verdicts["heading0 outlier"], 3);
}

TEST(FilterWithAnImuAlone, LearnsThatACarDoesNotSlideAndThatAMulticopterDoes) {
  EXPECT_THAT(runFilter(InertialDrive(motion::car(), 90)).statusAt(85), HasSubstr("not to slide"));
  EXPECT_THAT(runFilter(InertialDrive(motion::flight(), 90)).statusAt(85), testing::Not(HasSubstr("not to slide")));
}

TEST(FilterWithAnImuAlone, VelocitiesThatLagTheirFixesDoNotMoveThePosition) {
  InertialDrive drive(motion::car(), 70);
  drive.simulator.gnss.sigma_horizontal_m = drive.simulator.gnss.sigma_vertical_m = 0.01;
  const double without_lag_m = runFilter(drive).liveMisses(40).horizontal_rms_m;
  drive.during<GnssFix>(0, GlobalRun::kEndS, [last = std::optional<Vector2>()](GnssFix& fix) mutable {
    const Vector2 now = fix.velocity_east_north.value();
    fix.velocity_east_north = (now + std::exchange(last, now).value_or(now)) / 2;
    return true;
  });
  EXPECT_LT(runFilter(drive).liveMisses(40).horizontal_rms_m, 1.2 * without_lag_m)
      << "taken for a delay, the lag makes 1 m";
}

}  // namespace

}  // namespace reckon
