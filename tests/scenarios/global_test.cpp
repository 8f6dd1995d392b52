#include <algorithm>
#include <cmath>

#include <gmock/gmock.h>
#include <malloc.h>

#include "estimator/core/units.h"
#include "estimator/external/external_stage.h"
#include "estimator/geometry/so3.h"
#include "estimator/global/sliding_graph.h"
#include "estimator/global/spatial_motion.h"
#include "tests/support/disturbances.h"
#include "tests/support/global_run.h"

namespace reckon {
namespace {

using testing::HasSubstr;

constexpr double kWholeRunS = GlobalRun::kEndS;

void useCentimetreFixes(TestDrive& drive) {
  drive.simulator.gnss.sigma_horizontal_m = drive.simulator.gnss.sigma_vertical_m = 0.01;
}

double headingOf(const Pose& T_enu_body) {
  const Vector3 forward = T_enu_body.rotation * Vector3::UnitX();
  return std::atan2(forward.x(), forward.y());
}

/// Counts the work of the solver, which unlike its time does not depend on the machine.
class CountingMotion final : public SpatialMotion {
 public:
  explicit CountingMotion(double& evaluations) : SpatialMotion({}), evaluations_(evaluations) {}

  Placement placement(const Node& node, const double* pose, const double* errors,
                      PlacementJacobian* jacobian) const override {
    ++evaluations_;
    return SpatialMotion::placement(node, pose, errors, jacobian);
  }

 private:
  double& evaluations_;
};

TEST(GlobalGraph, G1WorkAndMemoryStayFlatOnTheMoveAndAtRest) {
  constexpr double kPartS = 200;
  for (const Motion& motion : {motion::car(), motion::still()}) {
    DriveSource source(TestDrive(motion, 3 * kPartS));
    Reporter reporter;
    double evaluations = 0;
    const auto local = makeExternalStage(source.rig(), reporter);
    SlidingGraph graph(std::make_unique<CountingMotion>(evaluations), graphSensorModels(source.rig()), source.rig(), {},
                       History::kForget, reporter);
    std::array<double, 4> work{};
    std::array<double, 4> heap_bytes{};
    while (const std::optional<Measurement> measurement = source.next(reporter)) {
      graph.add(*measurement);
      const std::optional<LocalState> state = local->add(*measurement);
      if (!state || !graph.add(*state)) continue;
      const auto part = static_cast<std::size_t>(toSeconds(state->t_ns - source.simulator().startTime()) / kPartS);
      work.at(part) += std::exchange(evaluations, 0);
      heap_bytes.at(part) = static_cast<double>(mallinfo2().uordblks);
    }
    EXPECT_GT(work[0], 0);
    EXPECT_LE(work[2], 1.2 * work[0]);
    EXPECT_LE(heap_bytes[2], 1.2 * heap_bytes[0]);
  }
}

TEST(GlobalGraph, G2EveryFixIsUsedAtItsOwnTimeOrCounted) {
  TestDrive drive(motion::straight(30, 1), 30);
  drive.simulator.gnss.rate_hz = 3.7;
  drive.odometry.position_share = 0.001;
  useCentimetreFixes(drive);
  drive.during<OdometrySample>(0, 1, [](OdometrySample& /*sample*/) { return false; });
  int fixes = 0;
  drive.during<GnssFix>(0, kWholeRunS, [&](GnssFix& /*fix*/) { return ++fixes > 0; });
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.smoothedMisses().horizontal_rms_m, 0.1) << "a fix moved to the nearest pose would be up to 1.5 m off";
  EXPECT_EQ(run.verdicts["gnss0 used"] + run.verdicts["gnss0 no_local_pose"], fixes);
  EXPECT_THAT(run.verdicts["gnss0 no_local_pose"], testing::AllOf(testing::Ge(4), testing::Le(5)));
}

TEST(GlobalGraph, G3AStraightRoadNeverRollsTheCarOver) {
  for (const bool gravity_aligned : {true, false}) {
    TestDrive drive(motion::straight(15, 2), 120);
    drive.dropGnssVelocity();
    drive.odometry.gravity_aligned = gravity_aligned;
    if (!gravity_aligned) drive.odometry.R_origin_world = so3::exp(Vector3(2, -1, 0.5));
    const GlobalRun run = runDrive(drive);
    EXPECT_LT(run.liveMisses(10).worst_rotation_deg, gravity_aligned ? 2 : 4);
    if (!gravity_aligned) continue;
    for (const GlobalState& state : run.live) {
      ASSERT_LT(toDegrees(so3::angleBetween(state.T_map_body.rotation * Vector3::UnitZ(), Vector3::UnitZ())), 0.1);
    }
  }
}

TEST(GlobalGraph, G3AtRestThePositionIsPublishedAndNoHeadingIsClaimed) {
  TestDrive drive(motion::startingAtRest(motion::car(), 60), 90);
  drive.dropGnssVelocity();
  const GlobalRun run = runDrive(drive);
  EXPECT_GT(run.headingKnownAtS(), 60);
  EXPECT_LT(run.headingKnownAtS(), 67);
  EXPECT_LT(run.liveMisses(1, 60).horizontal_worst_m, 4);
  EXPECT_GT(toDegrees(run.liveAt(59).heading_sigma_rad), 60);
  EXPECT_THAT(run.statusAt(59), HasSubstr("to show the heading"));
  EXPECT_LT(run.liveMisses(70).worst_rotation_deg, 3);
  EXPECT_LT(run.smoothedMisses().worst_rotation_deg, 3) << "the heading reaches back to the time at rest";
}

TEST(GlobalGraph, G4SpinningWithAnOffsetAntennaLeavesTheBodyInPlace) {
  TestDrive drive(motion::fromFunctions([](Jet /*t_s*/) { return motion::Position{}; },
                                        [](Jet t_s) {
                                          return motion::Attitude{0, 0, 1.3 * t_s};
                                        }),
                  40);
  drive.simulator.gnss.p_body_antenna = {1, 0, 0.3};
  useCentimetreFixes(drive);
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.liveMisses(3).worst_m, 0.06);
  EXPECT_LT(run.liveMisses(5).worst_rotation_deg, 2);
}

TEST(GlobalGraph, G5EveryJumpOfTheGlobalPoseComesWithAnEvent) {
  TestDrive drive(motion::car(), 120);
  drive.odometry.position_share = 0.015;
  drive.dropFixes(30, 90);
  const GlobalRun run = runDrive(drive);
  int jumps = 0;
  for (std::size_t i = 1; i < run.live.size(); ++i) {
    const auto miss = [&](const GlobalState& state) -> Vector3 {
      return state.T_map_body.translation - run.truthAt(run.secondsAt(state.t_ns)).translation;
    };
    if ((miss(run.live[i]) - miss(run.live[i - 1])).norm() < 1.3 || !run.live[i - 1].heading_known) continue;
    ++jumps;
    EXPECT_TRUE(std::ranges::any_of(run.verdicts.events, [&](const Event& event) {
      return event.kind == Event::Kind::kAlignmentJump && event.t_ns == run.live[i].t_ns;
    }));
  }
  EXPECT_GT(jumps, 0);
  for (std::size_t i = 1; i < run.local.size(); ++i) {
    const double step_m = (run.local[i].T_odom_body.translation - run.local[i - 1].T_odom_body.translation).norm();
    ASSERT_NEAR(step_m, (run.truth[i].pose.translation - run.truth[i - 1].pose.translation).norm(), 0.4);
  }
}

TEST(GlobalGraph, G6NoSeamAndNoDistanceFromTheDatumBendsHeadingOrHeight) {
  struct Route {
    double latitude_deg;
    double longitude_deg;
    std::string datum;
  };
  const std::vector<Route> routes{{47, 11.999, ""}, {-0.001, 30, ""}, {-17, 179.999, ""}, {60, 19, "60,10,0"}};
  for (const Route& route : routes) {
    for (const bool wheels : {false, true}) {
      TestDrive drive(motion::straight(20, 0.6), 40);
      drive.simulator.latitude_deg = route.latitude_deg;
      drive.simulator.longitude_deg = route.longitude_deg;
      drive.simulator.gnss.sigma_horizontal_m = drive.simulator.gnss.sigma_vertical_m = 0.2;
      drive.simulator.wheel.enabled = wheels;
      const GlobalRun run = runDrive(drive, {.global = {.datum = route.datum}});
      const MapFrame world(drive.origin());
      for (double t_s = 8; t_s < 39; t_s += 0.7) {
        const GlobalState& state = run.liveAt(t_s);
        const Pose& truth = run.truthAt(run.secondsAt(state.t_ns));
        SCOPED_TRACE(testing::Message() << route.longitude_deg << "°, wheels " << wheels << ", " << t_s << " s");
        ASSERT_LT((world.toMap(state.position.value()) - truth.translation).norm(), 1.5);
        ASSERT_NEAR(toDegrees(state.heading_rad), toDegrees(headingOf(truth)), 1);
      }
    }
  }
}

/// The cases that hold for `graph`, over odometry, and for `planar`, over wheels.
class BothGraphs : public testing::TestWithParam<bool> {
 protected:
  static TestDrive carDrive(double duration_s) {
    TestDrive drive(motion::car(), duration_s);
    drive.simulator.wheel.enabled = GetParam();
    drive.dropGnssVelocity();
    return drive;
  }
};

INSTANTIATE_TEST_SUITE_P(Global, BothGraphs, testing::Bool(),
                         [](const auto& wheels) { return wheels.param ? "planar" : "graph"; });

TEST_P(BothGraphs, G7FixesThatClaimAMetreAndAreTwentyOffAreRejected) {
  TestDrive drive = carDrive(90);
  drive.shiftFixes(30, 45, 20);
  drive.shiftFixes(60.1, 60.3, 5000);
  const GlobalRun run = runDrive(drive);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 5);
  EXPECT_LT(run.smoothedMisses().horizontal_worst_m, 3);
  EXPECT_NEAR(run.verdicts["gnss0 outlier"], 76, 10);
  EXPECT_THAT(run.statusAt(42), HasSubstr("no fix has been accepted"));
}

TEST_P(BothGraphs, G7TheFirstFixesAreTheWrongOnes) {
  for (const double rate_hz : {1, 5}) {
    for (const auto& [until_s, north_m] : {std::pair{0.1, 20.0}, {0.1, 3e5}, {3.0, -20.0}}) {
      SCOPED_TRACE(testing::Message() << rate_hz << " Hz, " << north_m << " m for " << until_s << " s");
      TestDrive drive = carDrive(30);
      drive.simulator.gnss.rate_hz = rate_hz;
      drive.shiftFixes(0, until_s, north_m);
      const GlobalRun run = runDrive(drive);
      EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 4);
      EXPECT_LT(run.smoothedMisses().horizontal_worst_m, 4);
    }
  }
}

TEST_P(BothGraphs, G7AfterARunOfRejectionsThereIsAWayBack) {
  TestDrive drive = carDrive(90);
  drive.shiftFixes(0, 30, 100);
  const GlobalRun run = runDrive(drive);
  EXPECT_GT(run.liveMisses(40, 45).horizontal_rms_m, 90);
  EXPECT_LT(run.liveMisses(52).horizontal_worst_m, 4);
  EXPECT_LT(run.misses(run.smoothed, 33).horizontal_worst_m, 4);
}

TEST_P(BothGraphs, G8NonsenseIsRefusedAtTheDoorOrGivenADefaultAndCounted) {
  TestDrive drive = carDrive(40);
  const auto spoil = [&](double from_s, const std::function<void(GnssFix&)>& change) {
    drive.during<GnssFix>(from_s - 0.01, from_s + 0.99, [change](GnssFix& fix) {
      change(fix);
      return true;
    });
  };
  for (const double from_s : {0, 12}) spoil(from_s, [](GnssFix& fix) { fix.latitude_deg = fix.longitude_deg = 0; });
  spoil(14, [](GnssFix& fix) { fix.longitude_deg = NAN; });
  spoil(16, [](GnssFix& fix) { fix.latitude_deg = 474; });
  spoil(18, [](GnssFix& fix) { fix.type = GnssFix::Type::kNone; });
  spoil(20, [](GnssFix& fix) { fix.sigma_horizontal_m = 0; });
  spoil(22, [](GnssFix& fix) { fix.sigma_horizontal_m = NAN; });
  spoil(24, [](GnssFix& fix) { fix.sigma_horizontal_m = fix.sigma_vertical_m = 1e308; });
  spoil(26, [](GnssFix& fix) { fix.height_m = INFINITY; });
  spoil(28, [](GnssFix& fix) { fix.velocity_east_north = Vector2(NAN, 0); });
  const GlobalRun run = runDrive(drive);
  EXPECT_EQ(run.verdicts["gnss0 zero_position"], 10);
  EXPECT_EQ(run.verdicts["gnss0 not_finite"], 5);
  EXPECT_EQ(run.verdicts["gnss0 out_of_range"], 5);
  EXPECT_EQ(run.verdicts["gnss0 no_fix"], 5);
  EXPECT_EQ(run.verdicts["gnss0 absurd_variance"], 15);
  EXPECT_EQ(run.verdicts["gnss0 absurd_height"], 5);
  EXPECT_EQ(run.verdicts["gnss0 absurd_velocity"], 5);
  EXPECT_LT(run.liveMisses(10).horizontal_worst_m, 4);

  DriveSource source(drive);
  EXPECT_NEAR(runStages(source, {}).live.at(0).datum.value().latitude_deg, drive.simulator.latitude_deg, 1e-3);
}

TEST_P(BothGraphs, G9ThroughATunnelTheCovarianceIsHonestAndTheFixesAreTakenBack) {
  constexpr int kRuns = 6;
  double nees = 0;
  for (int seed = 1; seed <= kRuns; ++seed) {
    TestDrive drive = carDrive(165);
    drive.simulator.seed = seed;
    drive.dropFixes(30, 150);
    const GlobalRun run = runDrive(drive);
    nees += run.positionNeesAt(149) / kRuns;
    EXPECT_GT(run.liveAt(149).pose_covariance.trace(), 4 * run.liveAt(29).pose_covariance.trace());
    EXPECT_GT(run.liveMisses(10).coverage, 0.99);
    EXPECT_LT(run.liveMisses(153).horizontal_worst_m, 4);
    EXPECT_EQ(run.verdicts["gnss0 outlier"], 0);
  }
  EXPECT_LT(nees, 2);
}

TEST_P(BothGraphs, ThePositionCovarianceIsHonestOverFiftyRuns) {
  constexpr int kRuns = 50;
  const std::vector<double> times_s{10.5, 20, 29.3, 39.7};
  double nees = 0;
  for (int seed = 1; seed <= kRuns; ++seed) {
    TestDrive drive = carDrive(40);
    drive.simulator.seed = seed;
    const GlobalRun run = runDrive(drive, {.history = History::kForget});
    for (const double t_s : times_s) nees += run.positionNeesAt(t_s) / (kRuns * static_cast<double>(times_s.size()));
  }
  RecordProperty("mean_nees", std::to_string(nees));
  EXPECT_GT(nees, 0.5);
  EXPECT_LT(nees, 2);
}

TEST_P(BothGraphs, AFewFixesThatClaimMuchDoNotEndALastingError) {
  TestDrive drive = carDrive(62);
  drive.during<GnssFix>(0, kWholeRunS, [](GnssFix& fix) { return (fix.sigma_horizontal_m = 2.5).has_value(); });
  drive.during<GnssFix>(59.9, 60.5, [](GnssFix& fix) { return (fix.sigma_horizontal_m = 0.8).has_value(); });
  const GlobalRun run = runDrive(drive);
  const auto sigma_at = [&](double t_s) { return std::sqrt(run.liveAt(t_s).pose_covariance(0, 0)); };
  for (const double t_s : {60.5, 61.0, 61.5}) EXPECT_GT(sigma_at(t_s), 0.6 * sigma_at(59.5)) << t_s;
}

TEST_P(BothGraphs, BeforeTheHeadingIsKnownThePositionStaysWithTheFixes) {
  for (const double heading_rad : {0.0, 1.5, 3.0, -1.5}) {
    TestDrive drive = carDrive(5);
    drive.motion = motion::straight(12, heading_rad);
    drive.dropGnssVelocity();
    const GlobalRun run = runDrive(drive);
    EXPECT_LT(run.liveMisses().horizontal_worst_m, 6) << heading_rad;
    EXPECT_GT(run.liveMisses(1).coverage, 0.9);
  }
}

TEST(GlobalGraph, G9OdometryThatWentAstrayInTheTunnelGivesWayToTheFixes) {
  TestDrive drive(motion::car(), 100);
  drive.dropFixes(30, 60);
  std::optional<Vector3> pivot;
  drive.during<OdometrySample>(45, kWholeRunS, [&](OdometrySample& sample) {
    pivot = pivot.value_or(sample.T_origin_sensor.translation);
    const Quaternion turn = so3::aboutZ(1);
    sample.T_origin_sensor = Pose{turn, *pivot - turn * *pivot} * sample.T_origin_sensor;
    return true;
  });
  const GlobalRun run = runDrive(drive);
  EXPECT_GT(run.liveMisses(55, 60).horizontal_worst_m, 30);
  EXPECT_LT(run.liveMisses(70).horizontal_worst_m, 4);
  EXPECT_LT(run.liveMisses(70).worst_rotation_deg, 3);
}

TEST(GlobalGraph, G10SteelNearbyDoesNotTurnTheHeading) {
  for (const auto& disturb : kFieldsNearSteel) {
    TestDrive drive(motion::still(), 70);
    passSteel(drive, disturb);
    const GlobalRun run = runDrive(drive);
    EXPECT_LT(run.headingKnownAtS(), 3);
    EXPECT_LT(run.liveMisses(5).worst_rotation_deg, 2);
    EXPECT_NEAR(run.verdicts["mag0 field_disturbed"] + run.verdicts["mag0 outlier"], 400, 10);
    EXPECT_THAT(run.statusAt(40), HasSubstr("mag0"));
  }
}

TEST(GlobalGraph, G10NeitherADoorNorTheWeatherDragsTheHeight) {
  expectPressureNotToDragTheHeight(TestDrive(motion::car(), 240), [](const auto& drive) { return runDrive(drive); });
}

}  // namespace
}  // namespace reckon
