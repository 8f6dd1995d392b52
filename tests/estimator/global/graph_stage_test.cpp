#include "estimator/global/graph_stage.h"

#include <deque>

#include <gmock/gmock.h>

#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/support/global_run.h"

namespace reckon {
namespace {

using testing::HasSubstr;

constexpr double kAlwaysS = GlobalRun::kEndS;

/// Holds back the GNSS fixes of another source.
class LateFixes final : public Source {
 public:
  LateFixes(Source& source, TimeNs delay_ns) : source_(source), delay_ns_(delay_ns) {}

  const Rig& rig() const override { return source_.rig(); }
  std::optional<double> progress() const override { return source_.progress(); }

  std::optional<Measurement> next(Reporter& reporter) override {
    while (held_.empty() || held_.front().time() + delay_ns_ > now_ns_) {
      std::optional<Measurement> measurement = source_.next(reporter);
      if (!measurement) return std::nullopt;
      now_ns_ = measurement->time();
      if (!std::holds_alternative<GnssFix>(measurement->reading)) return measurement;
      held_.push_back(*measurement);
    }
    Measurement fix = held_.front();
    held_.pop_front();
    return fix;
  }

 private:
  Source& source_;
  TimeNs delay_ns_;
  TimeNs now_ns_ = 0;
  std::deque<Measurement> held_;
};

TEST(GraphStage, FindsAnyHeadingTiltAndScale) {
  for (const double metres_per_unit : {0.002, 1.0, 700.0}) {
    for (const Vector3& turn : {Vector3(0, 0, kPi), Vector3(kPi, 0, 0), Vector3(1, -2, 0.5)}) {
      SCOPED_TRACE(testing::Message() << metres_per_unit << " m a unit, turned by " << turn.transpose());
      TestDrive drive(motion::car(), 50);
      drive.dropGnssVelocity();
      drive.odometry = {.metric = false,
                        .gravity_aligned = false,
                        .metres_per_unit = metres_per_unit,
                        .R_origin_world = so3::exp(turn)};
      const GlobalRun run = runDrive(drive);
      EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 4);
      EXPECT_LT(run.smoothedMisses().worst_rotation_deg, 3);
      EXPECT_NEAR(run.alignment.value().scale / metres_per_unit, 1, 0.06);
    }
  }
}

TEST(GraphStage, FollowsAScaleThatDriftsFromAStartAtRest) {
  TestDrive drive(motion::startingAtRest(motion::car(), 40), 200);
  drive.odometry = {.metric = false, .gravity_aligned = false, .metres_per_unit = 20, .scale_walk = 0.03};
  const GlobalRun run = runDrive(drive);
  EXPECT_THAT(run.statusAt(30), HasSubstr("the scale is not known"));
  EXPECT_LT(run.liveMisses(50).horizontal_rms_m, 2);
  EXPECT_LT(run.smoothedMisses().horizontal_rms_m, 2);
}

TEST(GraphStage, ASlowWalkerGetsAHeadingFromALongBaseline) {
  TestDrive drive(motion::straight(0.25, -2), 150);
  drive.dropGnssVelocity();
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.headingKnownAtS(), 100);
  EXPECT_LT(run.liveMisses(120).worst_rotation_deg, 10);
}

TEST(GraphStage, SurvivesOdometryThatStartsAfresh) {
  for (const bool metric : {true, false}) {
    TestDrive drive(motion::car(), 70);
    drive.odometry.metric = metric;
    std::optional<Pose> T_new_old;
    drive.during<OdometrySample>(35.05, kAlwaysS, [&](OdometrySample& sample) {
      Pose& pose = sample.T_origin_sensor;
      if (!T_new_old) T_new_old = Pose{so3::aboutZ(so3::twistAboutZ(pose.rotation)), pose.translation}.inverse();
      pose = *T_new_old * pose;
      if (!metric) pose.translation *= 3;
      return true;
    });
    const GlobalRun run = runDrive(drive);
    EXPECT_EQ(run.local.back().reset_counter, 1);
    EXPECT_EQ(run.live.size(), run.local.size()) << "there is a global pose for every local one";
    EXPECT_LT(run.liveMisses(metric ? 5 : 39).horizontal_worst_m, 4);
    EXPECT_LT(run.smoothedMisses().horizontal_worst_m, 4);
  }
}

TEST(GraphStage, FollowsTheFixesWhileTheOdometryIsFrozen) {
  TestDrive drive(motion::car(), 130);
  Pose T_frozen;
  drive.during<OdometrySample>(0, 80, [&, samples = 0](OdometrySample& sample) mutable {
    if (++samples < 300) T_frozen = sample.T_origin_sensor;
    sample.T_origin_sensor = T_frozen;
    return true;
  });
  const GlobalRun run = runDrive(drive);
  EXPECT_THAT(run.statusAt(65), HasSubstr("set aside"));
  EXPECT_LT(run.liveMisses(55, 80).horizontal_worst_m, 30);
  EXPECT_LT(run.liveMisses(100).horizontal_worst_m, 4);
}

TEST(GraphStage, BridgesAGapInTheOdometryWithTheFixes) {
  TestDrive drive(motion::car(), 80);
  drive.during<OdometrySample>(30, 50, [](OdometrySample& /*sample*/) { return false; });
  const GlobalRun run = runDrive(drive);
  EXPECT_THAT(run.statusAt(40), HasSubstr("odom0: a gap in the data"));
  EXPECT_GT(run.liveMisses(10).coverage, 0.97);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 12);
  EXPECT_LT(run.liveMisses(55).horizontal_worst_m, 4);
}

TEST(GraphStage, OdometryThatIsFarWorseThanBelievedGivesWayToTheReceiver) {
  TestDrive drive(motion::car(), 240);
  drive.dropGnssVelocity();
  drive.odometry.rotation_deg = 3;
  drive.odometry.scale_walk = 0.03;
  const GlobalRun run = runDrive(drive);
  EXPECT_THAT(run.statusAt(200), HasSubstr("times noisier"));
  EXPECT_LT(run.liveMisses(120).horizontal_rms_m, 4);
}

TEST(GraphStage, LateFixesGiveAlmostTheSameTrajectory) {
  const TestDrive drive(motion::car(), 40);
  const StageChoice choice{.global = {.datum = "47.4,8.5,500"}};
  DriveSource prompt(drive);
  DriveSource to_delay(drive);
  LateFixes late(to_delay, 300 * kMillisecondNs);
  GlobalRun run = runStages(late, choice);
  run.truth = runStages(prompt, choice).smoothed;
  EXPECT_LT(run.smoothedMisses().horizontal_rms_m, 0.2);
  EXPECT_EQ(run.verdicts["gnss0 outlier"], 0);
}

TEST(GraphStage, DenseFixesAreNotCountedAsIndependent) {
  const auto sigma_m = [](double rate_hz) {
    TestDrive drive(motion::car(), 30);
    drive.simulator.gnss.rate_hz = rate_hz;
    drive.dropGnssVelocity();
    return std::sqrt(runDrive(drive).liveAt(29).pose_covariance(0, 0));
  };
  EXPECT_NEAR(sigma_m(25), sigma_m(1), 0.1);
}

TEST(GraphStage, AWindowWithMarginalisationEndsWhereTheWholeGraphDoes) {
  const TestDrive drive(motion::car(), 90);
  const GlobalState windowed = runDrive(drive, {.global = {.window_s = 10}}).liveAt(89);
  const GlobalState whole = runDrive(drive, {.global = {.window_s = 100}}).liveAt(89);
  EXPECT_LT(windowed.T_map_body.minus(whole.T_map_body).norm(), 0.05);
  EXPECT_NEAR(windowed.pose_covariance.trace() / whole.pose_covariance.trace(), 1, 0.02);
}

TEST(GraphStage, ASecondReceiverCarriesOnWhileTheFirstIsWrong) {
  TestDrive drive(motion::car(), 90);
  drive.edit_rig = [](Rig& rig) {
    rig.sensors.push_back(rig.sensors.at(0));
    rig.sensors.back().name = "gnss1";
    rig.sensors.back().T_body_sensor.translation = {2, 0, 0};
  };
  drive.edit = [](Measurement& measurement, double t_s) {
    if (measurement.sensor == 0 && t_s > 30) std::get<GnssFix>(measurement.reading).latitude_deg += 3e-4;
    return true;
  };
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 3);
  EXPECT_EQ(run.verdicts["gnss1 outlier"], 0);
  EXPECT_NEAR(run.verdicts["gnss0 outlier"] + run.verdicts["gnss0 outvoted"], 300, 5);
  EXPECT_GT(run.verdicts["gnss0 outvoted"], 280);
}

TEST(GraphStage, FixesWithNoHeightStillGiveAPosition) {
  TestDrive drive(motion::car(), 40);
  drive.during<GnssFix>(0, kAlwaysS, [](GnssFix& fix) {
    fix.height_m.reset();
    return true;
  });
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 4);
  EXPECT_LT(run.positionNeesAt(30), 4);
}

TEST(GraphStage, PoseFixesNeedNoDatumAndGiveTheHeadingAtRest) {
  const Pose T_body_marker{so3::exp(Vector3(0.2, 0, 1)), {0.3, 0, 0.1}};
  const Pose T_map_body{so3::aboutZ(2.5), {4, -3, 1}};
  const Rig rig{{{"mocap0", PoseFixSpec{}, T_body_marker}}};
  for (const bool with_rotation : {true, false}) {
    Verdicts verdicts(rig);
    const auto stage = makeGraphStage(rig, {}, History::kForget, verdicts);
    const Pose marker = T_map_body * T_body_marker;
    std::optional<GlobalState> state;
    for (TimeNs t_ns = 0; t_ns <= 3 * kSecondNs; t_ns += kSecondNs / 10) {
      stage->add({0, PoseFix{t_ns, marker.translation, with_rotation ? std::optional(marker.rotation) : std::nullopt}});
      const LocalState local{.t_ns = t_ns, .gravity_aligned = true};
      if (const auto alignment = stage->add(local)) state = alignment->apply(local);
    }
    ASSERT_TRUE(state);
    EXPECT_FALSE(state->position);
    EXPECT_EQ(state->heading_known, with_rotation);
    EXPECT_LT((state->T_map_body * T_body_marker.translation - marker.translation).norm(), 1e-3);
    EXPECT_EQ(state->T_map_body.minus(T_map_body).norm() < 1e-2, with_rotation);
    EXPECT_THAT(stage->finish(), testing::IsEmpty());
    EXPECT_EQ(verdicts["mocap0 used"], 31);
  }
}

TEST(GraphStage, HardAndSoftIronAreTakenOut) {
  TestDrive drive(motion::still({so3::aboutZ(1)}), 10);
  drive.simulator.magnetometer.enabled = true;
  drive.during<MagnetometerSample>(0, kAlwaysS, [](MagnetometerSample& sample) {
    sample.field_ut = Vector3(2 * sample.field_ut.x() - sample.field_ut.y(), sample.field_ut.y(), sample.field_ut.z()) +
                      Vector3(30, -10, 5);
    return true;
  });
  drive.edit_rig = [](Rig& rig) {
    rig.sensors.at(rig.find("mag0").value()).spec =
        MagnetometerSpec{.hard_iron_ut = {30, -10, 5}, .soft_iron = {0.5, 0.5, 0, 0, 1, 0, 0, 0, 1}};
  };
  EXPECT_LT(runDrive(drive).liveMisses(3).worst_rotation_deg, 2);
}

TEST(GraphStage, ADateOutsideTheFieldModelWidensTheHeadingAndIsSaid) {
  TestDrive drive(motion::still(), 10);
  drive.simulator.magnetometer.enabled = true;
  const GlobalRun inside = runDrive(drive);
  drive.simulator.start_time_s = 1.3e9;
  const GlobalRun outside = runDrive(drive);
  EXPECT_THAT(outside.statusAt(5), HasSubstr("in 2011, outside the field model's years; it is taken for 2025"));
  EXPECT_GT(outside.liveAt(9).heading_sigma_rad, 1.5 * inside.liveAt(9).heading_sigma_rad);
}

TEST(GraphStage, SaysWhyThereIsNoGlobalPose) {
  TestDrive drive(motion::car(), 60);
  drive.simulator.barometer.enabled = true;
  drive.dropFixes(0, kAlwaysS);
  const GlobalRun no_fix = runDrive(drive);
  EXPECT_THAT(no_fix.statusAt(50), HasSubstr("a usable fix from gnss0"));
  EXPECT_THAT(no_fix.live, testing::IsEmpty());
  EXPECT_THAT(no_fix.smoothed, testing::IsEmpty());
  drive.simulator.gnss.enabled = false;
  EXPECT_THAT(runDrive(drive).statusAt(50), HasSubstr("the rig has no gnss and no pose_fix"));
}

TEST(GraphStage, AFirstFixLongAfterTheStartPlacesTheWholeRun) {
  TestDrive drive(motion::car(), 90);
  drive.dropFixes(0, 50);
  const GlobalRun run = runDrive(drive);
  EXPECT_EQ(run.smoothed.size(), run.local.size());
  EXPECT_LT(run.smoothedMisses().horizontal_worst_m, 15);
}

TEST(GraphStage, TheSameDataGivesTheSameBits) {
  TestDrive drive(motion::car(), 40);
  drive.simulator.barometer.enabled = drive.simulator.magnetometer.enabled = true;
  EXPECT_EQ(runDrive(drive).smoothed.back().pose.matrix(), runDrive(drive).smoothed.back().pose.matrix());
}

TEST(GraphStage, RefusesADatumThatIsNoPlace) {
  Reporter reporter;
  EXPECT_THROW(makeGraphStage({}, {.datum = "47.4;8.5"}, History::kForget, reporter), ConfigError);
}

}  // namespace
}  // namespace reckon
