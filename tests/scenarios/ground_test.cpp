#include <cmath>

#include <gmock/gmock.h>

#include "drivers/open_recording.h"
#include "estimator/core/units.h"
#include "tests/support/global_run.h"
#include "tests/support/shared_data.h"

namespace reckon {
namespace {

using testing::HasSubstr;

TestDrive wheelDrive(Motion motion, double duration_s) {
  TestDrive drive(std::move(motion), duration_s);
  drive.useWheels();
  drive.dropGnssVelocity();
  return drive;
}

/// Goes forward for 30 s, and then stops, backs for 16 s at up to 3 m/s, stops and goes on.
Motion backingUp() {
  const Motion road = motion::alongPath([](Jet t_s) { return motion::Position{6 * t_s, 20 * sin(0.1 * t_s), 0}; });
  return motion::warped(road, [](Jet t_s) {
    constexpr double kFromS = 30;
    constexpr double kLengthS = 40;
    constexpr double kDepth = 0.75;
    if (t_s.value < kFromS) return t_s;
    if (t_s.value > kFromS + kLengthS) return t_s - kDepth * kLengthS;
    const Jet since_s = t_s - kFromS;
    return t_s - kDepth * (since_s - kLengthS / (2 * kPi) * sin(2 * kPi / kLengthS * since_s));
  });
}

void changeWheels(TestDrive& drive, double from_s, double until_s, const std::function<void(WheelSample&)>& change) {
  drive.during<WheelSample>(from_s, until_s, [change](WheelSample& sample) {
    change(sample);
    return true;
  });
}

TEST(Ground, G11WheelsThatSpinOrLockAreDiscounted) {
  for (const double ratio : {2.0, 0.0}) {
    SCOPED_TRACE(ratio);
    TestDrive drive = wheelDrive(motion::car(), 70);
    changeWheels(drive, 40, 42, [ratio](WheelSample& sample) { sample.speed *= ratio; });
    const GlobalRun run = runDrive(drive);
    EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 4) << "the wheels are 20 m off";
    EXPECT_THAT(run.statusAt(40.2), HasSubstr("spin or lock"));
    EXPECT_EQ(run.verdicts["gnss0 outlier"], 0);
    EXPECT_GT(run.verdicts["wheel0 slip"], 50);
  }
}

TEST(Ground, G11ReversingWorks) {
  const GlobalRun run = runDrive(wheelDrive(backingUp(), 90));
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 3);
  EXPECT_LT(run.liveMisses(10).worst_rotation_deg, 3);
}

TEST(Ground, ASpeedWithNoSignIsFoundOutAndNamed) {
  TestDrive drive = wheelDrive(backingUp(), 90);
  changeWheels(drive, 0, GlobalRun::kEndS, [](WheelSample& sample) { sample.speed = std::abs(sample.speed); });
  const GlobalRun run = runDrive(drive);
  EXPECT_THAT(run.statusAt(52), HasSubstr("no sign"));
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 8) << "the wheels are 60 m off";
  EXPECT_LT(run.liveMisses(10).worst_rotation_deg, 5);
  EXPECT_LT(run.smoothedMisses().horizontal_worst_m, 3);
}

TEST(Ground, AStartInReverseWithNoSignIsPutRightOnTheRoad) {
  const Motion backs_then_drives = motion::warped(motion::straight(1, 0.5), [](Jet t_s) {
    constexpr double kTurnS = 20;
    if (t_s.value < kTurnS) return -2 * t_s;
    return -2 * t_s + 0.25 * (t_s - kTurnS) * (t_s - kTurnS);
  });
  TestDrive drive = wheelDrive(backs_then_drives, 65);
  changeWheels(drive, 0, GlobalRun::kEndS, [](WheelSample& sample) { sample.speed = std::abs(sample.speed); });
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 10) << "twice what it drives before the fixes can tell";
  EXPECT_LT(run.liveMisses(30).horizontal_worst_m, 4);
  EXPECT_LT(run.liveMisses(45).worst_rotation_deg, 5);
}

TEST(Ground, AGapInTheWheelDataIsBridgedByTheFixesAndNamed) {
  TestDrive drive = wheelDrive(motion::car(), 80);
  drive.during<WheelSample>(30, 45, [](WheelSample& /*sample*/) { return false; });
  const GlobalRun run = runDrive(drive);
  EXPECT_THAT(run.statusAt(35), HasSubstr("a gap in the data"));
  EXPECT_GT(run.liveMisses(10).coverage, 0.99);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 12);
  EXPECT_LT(run.liveMisses(50).horizontal_worst_m, 3);
  EXPECT_LT(run.smoothedMisses().horizontal_worst_m, 4);
}

TEST(Ground, AStuckSensorIsBridgedByTheFixesAndNamed) {
  for (const auto value : {&WheelSample::speed, &WheelSample::yaw_rate}) {
    TestDrive drive = wheelDrive(motion::car(), 90);
    changeWheels(drive, 30, 60, [value, stuck = std::optional<double>()](WheelSample& sample) mutable {
      stuck = stuck.value_or(sample.*value);
      sample.*value = *stuck;
    });
    const GlobalRun run = runDrive(drive);
    EXPECT_THAT(run.statusAt(35), HasSubstr("is stuck"));
    EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 12);
    EXPECT_LT(run.liveMisses(66).horizontal_worst_m, 4);
  }
}

TEST(Ground, WheelsThatReadZeroWhileTheCarDrivesAreSetAside) {
  for (const double from_s : {0, 30}) {
    TestDrive drive = wheelDrive(motion::car(), 90);
    changeWheels(drive, from_s, 60, [](WheelSample& sample) { sample.speed = sample.yaw_rate = 0; });
    const GlobalRun run = runDrive(drive);
    EXPECT_THAT(run.statusAt(45), HasSubstr(from_s == 0 ? "is set aside" : "is stuck at zero"));
    EXPECT_LT(run.liveMisses(15).horizontal_worst_m, 40) << "a followed pose lags by up to 2.5 s, at 15 m/s";
    EXPECT_LT(run.liveMisses(75).horizontal_worst_m, 4);
  }
}

TEST(Ground, AReceiverThatWandersAtRestDoesNotMoveThePose) {
  TestDrive drive = wheelDrive(motion::withStop(motion::car(), 60, 160), 180);
  drive.during<GnssFix>(65, 155, [samples = 0](GnssFix& fix) mutable {
    fix.latitude_deg += 1e-4 * std::sin(2 * kPi * ++samples / 450);  // 11 m each way.
    return true;
  });
  const GlobalRun run = runDrive(drive);
  EXPECT_THAT(run.statusAt(75), HasSubstr("at rest, and are discounted"));
  for (double t_s = 63; t_s < 159; ++t_s) {
    ASSERT_LT(run.liveAt(t_s).T_map_body.minus(run.liveAt(62).T_map_body).head<2>().norm(), 1.5) << t_s;
  }
}

TEST(Ground, TheErrorsLearnedUnderTheSkyCarryThroughATunnel) {
  for (const auto input : {WheelSpec::Input::kSpeedAndYawRate, WheelSpec::Input::kLeftAndRight}) {
    TestDrive drive = wheelDrive(motion::car(), 180);
    drive.simulator.wheel.scale_sigma = drive.simulator.wheel.yaw_rate_bias_sigma = 0;
    drive.edit_rig = [input](Rig& rig) { rig.sensors.at(rig.find("wheel0").value()).spec = WheelSpec{.input = input}; };
    changeWheels(drive, 0, GlobalRun::kEndS, [input](WheelSample& sample) {
      sample.yaw_rate += input == WheelSpec::Input::kSpeedAndYawRate ? 0.01 : 0.001 * sample.speed;
      sample.speed *= 1.03;
    });
    drive.dropFixes(150, 180);
    EXPECT_LT(runDrive(drive).liveMisses(10).horizontal_worst_m, 4) << "uncorrected, they would cost 40 m";
  }
}

TEST(Ground, WheelsThatAreBadlyCalibratedGiveWayToTheReceiver) {
  for (const auto& [speed_gain, yaw_rate_gain] : {std::pair{1.3, 1.0}, {1.0, 1.3}}) {
    SCOPED_TRACE(testing::Message() << speed_gain << ", " << yaw_rate_gain);
    TestDrive drive = wheelDrive(motion::withStop(motion::car(), 10, 20), 240);
    changeWheels(drive, 0, GlobalRun::kEndS, [gains = Vector2(speed_gain, yaw_rate_gain)](WheelSample& sample) {
      sample.speed *= gains.x();
      sample.yaw_rate *= gains.y();
    });
    const GlobalRun run = runDrive(drive);
    EXPECT_LT(run.liveMisses(120).horizontal_rms_m, 8);
  }
}

TEST(Ground, TheReceiversHeightIsSmoothedAndFollowsAHill) {
  TestDrive drive = wheelDrive(motion::alongPath([](Jet t_s) {
                                 return motion::Position{15 * t_s, 0, 30 * sin(0.04 * t_s)};
                               }),
                               150);
  drive.simulator.gnss.white_share = 1;
  drive.simulator.gnss.rate_hz = 1;
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.smoothedMisses().height_rms_m, drive.simulator.gnss.sigma_vertical_m / 2);
  EXPECT_LT(run.liveMisses(10).height_rms_m, drive.simulator.gnss.sigma_vertical_m);
}

/// How far a recording's receiver alone is off.
Misses receiverMisses(const std::string& name, const GlobalRun& run) {
  Reporter reporter;
  const auto source = openRecording(preparedRecording(name), {.sensors = {"gnss0"}});
  const MapFrame frame(run.live.at(0).datum.value());
  std::vector<StampedPose> fixes;
  while (const std::optional<Measurement> measurement = source->next(reporter)) {
    const auto& fix = std::get<GnssFix>(measurement->reading);
    fixes.push_back({fix.t_ns, {.translation = frame.toMap({fix.latitude_deg, fix.longitude_deg, 0})}});
  }
  return run.misses(fixes);
}

TEST(Berlin, AutoMeetsItsLimitsInTheUrbanCanyon) {
  REQUIRE_SHARED_DATA();
  const GlobalRun run = runRecording("berlin_drive", {"wheel0", "gnss0"});
  EXPECT_LE(run.smoothedMisses().horizontal_worst_m, 5.9);
  EXPECT_LE(run.smoothedMisses().horizontal_spread_m, 2.6);
  EXPECT_GT(run.liveMisses(10).coverage, 0.99);
  EXPECT_LE(run.liveMisses(10).horizontal_rms_m, 3.5);
  EXPECT_LE(run.liveMisses(10).horizontal_worst_m, 9);
  EXPECT_LE(run.smoothedMisses().horizontal_rms_m, run.liveMisses(10).horizontal_rms_m);
}

TEST(Berlin, ThePapersThreeGraphsConvergeToOneAnswerAndBeatTheReceiver) {
  REQUIRE_SHARED_DATA();
  for (const bool outlier_test : {true, false}) {
    std::vector<double> worst_m;
    for (const auto model : {PlanarOptions::Model::kG1, PlanarOptions::Model::kG2, PlanarOptions::Model::kG3}) {
      const GlobalRun run =
          runRecording("berlin_drive", {"wheel0", "gnss0"}, {.planar = {.model = model, .outlier_test = outlier_test}});
      worst_m.push_back(run.smoothedMisses().horizontal_worst_m);
      EXPECT_LT(worst_m.back(), receiverMisses("berlin_drive", run).horizontal_worst_m);
      EXPECT_NEAR(worst_m.back(), worst_m.front(), 0.05);
      EXPECT_EQ(run.verdicts["gnss0 outlier"] > 0, outlier_test);
    }
  }
}

TEST(Highway, FusionIsNoMoreThanATenthWorseThanAGoodReceiver) {
  REQUIRE_SHARED_DATA();
  const GlobalRun run = runRecording("highway_drive", {"wheel0", "gnss0"});
  const Misses receiver = receiverMisses("highway_drive", run);
  EXPECT_LE(run.liveMisses(10).horizontal_rms_m, 1.1 * receiver.horizontal_rms_m);
  EXPECT_LE(run.smoothedMisses().horizontal_rms_m, 1.1 * receiver.horizontal_rms_m);
}

}  // namespace
}  // namespace reckon
