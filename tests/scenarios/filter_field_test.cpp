#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>

#include "estimator/geometry/so3.h"
#include "tests/estimator/filter/filter_run.h"
#include "tests/support/disturbances.h"

namespace reckon {
namespace {

using testing::HasSubstr;

constexpr double kToTheEndS = GlobalRun::kEndS;

enum class Aid { kNone, kWheels, kVisualPoses };

/// The filter on an IMU and GNSS, and with each thing that can hold its velocity.
class FilterInACar : public testing::TestWithParam<Aid> {
 protected:
  static InertialDrive carDrive(double duration_s) {
    InertialDrive drive(motion::car(), duration_s);
    if (GetParam() == Aid::kWheels) drive.useWheels();
    if (GetParam() == Aid::kVisualPoses) drive.useVisualPoses();
    return drive;
  }
};

INSTANTIATE_TEST_SUITE_P(, FilterInACar, testing::Values(Aid::kNone, Aid::kWheels, Aid::kVisualPoses),
                         [](const auto& aid) {
                           return aid.param == Aid::kNone     ? "Alone"
                                  : aid.param == Aid::kWheels ? "WithWheels"
                                                              : "WithVisualPoses";
                         });

TEST_P(FilterInACar, G7FixesTwentyMetresOffAreRejected) {
  InertialDrive drive = carDrive(60);
  drive.shiftFixes(30, 40, 20);
  const FilterRun run = runFilter(drive);
  EXPECT_NEAR(run.verdicts["gnss0 outlier"], 50, 2);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 4);
}

TEST_P(FilterInACar, G7AWrongFirstFixIsOverruled) {
  for (const double wrong_s : {0.1, 3.0}) {
    for (const bool has_velocity : {true, false}) {
      InertialDrive drive = carDrive(30);
      drive.shiftFixes(0, wrong_s, 20);
      if (!has_velocity) drive.dropGnssVelocity();
      EXPECT_LT(runFilter(drive).liveMisses(15).horizontal_worst_m, 4) << wrong_s << " " << has_velocity;
    }
  }
}

TEST_P(FilterInACar, G7AfterARunOfRejectionsThereIsAWayBackAndOdomStaysSmooth) {
  InertialDrive drive = carDrive(70);
  drive.shiftFixes(0, 30, 40);
  const FilterRun run = runFilter(drive);
  EXPECT_LT(run.liveMisses(55).horizontal_worst_m, 4);
  EXPECT_EQ(run.eventsWith("overrule"), 1);
  EXPECT_GE(run.eventsWith("the global pose moved by"), 1);
  EXPECT_LT(run.worstOdomStepM(10), 0.1);
}

TEST_P(FilterInACar, G8NonsenseIsRefusedAtTheDoorOrGivenADefaultAndCounted) {
  InertialDrive drive = carDrive(30);
  const auto spoil = [&](double from_s, const std::function<void(GnssFix&)>& change) {
    drive.during<GnssFix>(from_s - 0.01, from_s + 0.99, [change](GnssFix& fix) {
      change(fix);
      return true;
    });
  };
  for (const double from_s : {0, 12}) spoil(from_s, [](GnssFix& fix) { fix.latitude_deg = fix.longitude_deg = 0; });
  spoil(14, [](GnssFix& fix) { fix.longitude_deg = NAN; });
  spoil(20, [](GnssFix& fix) { fix.sigma_horizontal_m = 0; });
  spoil(22, [](GnssFix& fix) { fix.sigma_horizontal_m = NAN; });
  spoil(24, [](GnssFix& fix) { fix.sigma_horizontal_m = fix.sigma_vertical_m = 1e308; });
  const FilterRun run = runFilter(drive);
  EXPECT_EQ(run.verdicts["gnss0 zero_position"], 10);
  EXPECT_EQ(run.verdicts["gnss0 not_finite"], 5);
  EXPECT_EQ(run.verdicts["gnss0 absurd_variance"], 15);
  EXPECT_LT(run.liveMisses().horizontal_worst_m, 4);
}

TEST_P(FilterInACar, G9ATunnelIsCoastedWithHonestCovarianceAndTheFixesAreTakenBack) {
  InertialDrive drive = carDrive(110);
  drive.dropFixes(40, 100);
  const FilterRun run = runFilter(drive);
  EXPECT_GT(run.liveMisses(40, 100).coverage, 0.99);
  EXPECT_THAT(run.statusAt(70), HasSubstr("none has been accepted for 30 s"));
  EXPECT_GT(run.liveAt(99).pose_covariance.trace(), run.liveAt(39).pose_covariance.trace());
  EXPECT_LT(run.positionNeesAt(99), 4);
  EXPECT_EQ(run.verdicts["gnss0 outlier"], 0);
  EXPECT_LT(run.liveMisses(102).horizontal_worst_m, 4);
  EXPECT_LE(rmsOf(run.misses(run.smoothed, 40, 100)), rmsOf(run.liveMisses(40, 100)) + 0.5);
}

TEST_P(FilterInACar, T3FixesThatComeLateGiveTheEstimateOfOrderedOnes) {
  FilterData data = simulateForFilter(carDrive(30));
  data.dropFixes(29, 31);
  const FilterRun ordered = runFilter(data);
  std::ranges::stable_sort(data.measurements, {}, [](const Measurement& measurement) {
    return measurement.time() + (std::holds_alternative<GnssFix>(measurement.reading) ? 300 * kMillisecondNs : 0);
  });
  const FilterRun late = runFilter(data);
  EXPECT_EQ(late.verdicts["gnss0 used"], ordered.verdicts["gnss0 used"]);
  EXPECT_LT(late.live.back().T_map_body.minus(ordered.live.back().T_map_body).norm(), 0.1)
      << "applied as they come, they would put it 3 m behind";
}

TEST_P(FilterInACar, T5AGapOfTheImuIsBridgedAndPosesKeepComing) {
  InertialDrive drive = carDrive(45);
  drive.during<ImuSample>(20, 22, [](ImuSample& /*sample*/) { return false; });
  const FilterRun run = runFilter(drive);
  EXPECT_GT(run.liveMisses(10, 40).coverage, 0.99);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 5);
  EXPECT_LT(run.liveMisses(40).worst_rotation_deg, 4);
}

TEST(Filter, G4SpinningWithAnOffsetAntennaLeavesTheBodyInPlace) {
  InertialDrive drive(motion::fromFunctions([](Jet /*t_s*/) { return motion::Position{}; },
                                            [](Jet t_s) { return motion::Attitude{.yaw = 0.8 * t_s}; }),
                      40);
  drive.simulator.gnss = {.p_body_antenna = {1, 0, 0}, .sigma_horizontal_m = 0.02, .sigma_vertical_m = 0.04};
  drive.simulator.magnetometer.enabled = true;
  EXPECT_LT(runFilter(drive).liveMisses(15).horizontal_worst_m, 0.15);
}

TEST(Filter, G10SteelNearbyDoesNotTurnTheHeading) {
  for (const auto& disturb : kFieldsNearSteel) {
    InertialDrive drive(motion::still(), 70);
    passSteel(drive, disturb);
    const FilterRun run = runFilter(drive);
    EXPECT_LT(run.liveMisses(10).worst_rotation_deg, 3);
    EXPECT_NEAR(run.verdicts["mag0 field_disturbed"] + run.verdicts["mag0 outlier"], 400, 10);
  }
}

TEST(Filter, G10NeitherADoorNorTheWeatherDragsTheHeight) {
  expectPressureNotToDragTheHeight(InertialDrive(motion::car(), 150),
                                   [](const auto& drive) { return runFilter(drive); });
}

TEST(Filter, G11WheelsThatSpinAreLeftOut) {
  InertialDrive drive(motion::car(), 50);
  drive.useWheels();
  drive.dropFixes(30, kToTheEndS);
  drive.during<WheelSample>(35, 37, [](WheelSample& sample) {
    sample.speed += 8;
    return true;
  });
  const FilterRun run = runFilter(drive);
  EXPECT_GT(run.verdicts["wheel0 slip"] + run.verdicts["wheel0 outlier"], 90);
  EXPECT_LT(run.liveMisses(30).horizontal_worst_m, 5);
}

TEST(Filter, S3AStandstillHoldsThePoseWithoutFixes) {
  InertialDrive drive(motion::withStop(motion::car(), 30, 100, 5), 115);
  drive.dropFixes(35, 100);
  const FilterRun run = runFilter(drive);
  EXPECT_LT(run.liveAt(99).T_map_body.minus(run.liveAt(36).T_map_body).head<3>().norm(), 0.2);
  EXPECT_LT(run.liveMisses(100).horizontal_worst_m, 4);
}

TEST(Filter, LearnsThatAReceiverStampsItsFixesLate) {
  InertialDrive drive(motion::car(), 60);
  drive.simulator.gnss.sigma_horizontal_m = 0.3;
  drive.during<GnssFix>(0, kToTheEndS, [](GnssFix& fix) {
    fix.t_ns += 200 * kMillisecondNs;
    return true;
  });
  EXPECT_LT(runFilter(drive).liveMisses(40).horizontal_rms_m, 0.8) << "the delay alone makes 2 m";
}

}  // namespace
}  // namespace reckon
