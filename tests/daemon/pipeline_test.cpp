#include <atomic>
#include <limits>

#include <gmock/gmock.h>

#include "estimator/core/units.h"
#include "tests/daemon/pipeline_run.h"

namespace reckon {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;

const Sensor kCam0{"cam0", CameraSpec{}, {}, 20};
const Sensor kCam1{"cam1", CameraSpec{}, {}, 20};
const Sensor kImu0{"imu0", ImuSpec{}, {}, 200};
const Sensor kSlowImu{"imu0", ImuSpec{}, {}, 10};
const Sensor kGnss0{"gnss0", GnssSpec{}};
const Sensor kOdom0{"odom0", OdometrySpec{}};

TEST(StageChoice, TakesTheFirstThatTheSensorsAllow) {
  EXPECT_THAT(explain(chooseStages({{kOdom0, kGnss0, kImu0, kCam0}}, {})),
              ElementsAre("local stage: window, on odom0, imu0, cam0", "global stage: graph, on gnss0"));
  EXPECT_THAT(explain(chooseStages({{kOdom0, kCam0}}, {})),
              ElementsAre("local stage: external, on odom0", HasSubstr("no global stage: there is no GNSS"),
                          HasSubstr("cam0 is unused")));
  EXPECT_EQ(chooseStages({{kCam0}}, {}).local_method, "window");
}

TEST(StageChoice, WheelsGoWithThePlanarGraph) {
  EXPECT_THAT(explain(chooseStages({{kGnss0, {"wheel0", WheelSpec{}}}}, {})),
              ElementsAre("local stage: wheel, on wheel0", "global stage: planar, on gnss0"));
}

TEST(StageChoice, AnImuWithGnssTakesTheFilterAndACameraJoinsItOnRequest) {
  EXPECT_THAT(explain(chooseStages({{kImu0, kGnss0, {"wheel0", WheelSpec{}}}}, {})),
              ElementsAre("local stage: filter, on imu0, wheel0", "global stage: filter, on gnss0"));
  PipelineOptions options;
  options.global.method = GlobalChoice::Method::kFilter;
  EXPECT_THAT(explain(chooseStages({{kCam0, kCam1, kImu0, kGnss0}}, options)),
              ElementsAre("local stage: filter, on cam0, imu0", "global stage: filter, on gnss0",
                          "cam1 is unused: the filter takes one camera"));
  EXPECT_THAT(chooseStages({{kCam0, kGnss0}}, options).no_pose_because, HasSubstr("an IMU"));
}

TEST(StageChoice, NoSoundSensorGoesUnusedForItsCompany) {
  const Sensor wheels{"wheel0", WheelSpec{}};
  const Sensor slow_imu{"imu0", ImuSpec{}, {}, 25};
  EXPECT_THAT(explain(chooseStages({{slow_imu, wheels, kOdom0, {"range0", RangeSpec{}}}}, {})),
              ElementsAre("local stage: filter, on imu0, wheel0, odom0, range0", HasSubstr("no global stage")));
  EXPECT_THAT(explain(chooseStages({{kImu0, kOdom0, kGnss0}}, {})),
              ElementsAre("local stage: filter, on imu0, odom0", "global stage: filter, on gnss0"));
  EXPECT_THAT(explain(chooseStages({{wheels, kGnss0, {"vel0", VelocitySpec{}}, {"heading0", HeadingSpec{}}}}, {})),
              ElementsAre("local stage: wheel, on wheel0", "global stage: planar, on gnss0, vel0, heading0"));
}

TEST(StageChoice, ObeysTheConfiguredMethods) {
  PipelineOptions options;
  options.local.method = LocalChoice::Method::kExternal;
  options.global.method = GlobalChoice::Method::kNone;
  const StagePlan plan = chooseStages({{kCam0, kCam1, kGnss0, kOdom0}}, options);
  EXPECT_EQ(plan.local_method, "external");
  EXPECT_THAT(explain(plan), Contains("gnss0 is unused: global.method is none"));
}

TEST(StageChoice, HidesASlowImuAndANinthCameraFromTheStages) {
  Rig rig{{kSlowImu, {"imu1", ImuSpec{}, {}, 200}}};
  for (int number = 0; number < 9; ++number) rig.sensors.push_back({"cam" + std::to_string(number), CameraSpec{}});
  const StagePlan plan = chooseStages(rig, {});
  EXPECT_THAT(plan.used_rig.all<CameraSpec>(), ElementsAre(2, 3, 4, 5, 6, 7, 8, 9));
  EXPECT_THAT(plan.used_rig.all<ImuSpec>(), ElementsAre(1));
  EXPECT_THAT(explain(plan), AllOf(Contains(HasSubstr("imu0 is unused: at 10 Hz it is too slow")),
                                   Contains(HasSubstr("cam8 is unused"))));
}

TEST(StageChoice, NamesWhatIsMissing) {
  EXPECT_THAT(chooseStages({{kSlowImu}}, {}).no_pose_because, HasSubstr("imu0 (imu: at 10 Hz it is too slow"));
  EXPECT_THAT(chooseStages({{kGnss0}}, {}).no_pose_because, HasSubstr("with GNSS; the sensors are: gnss0 (gnss)"));
  PipelineOptions graph;
  graph.global.method = GlobalChoice::Method::kGraph;
  EXPECT_THAT(chooseStages({{kOdom0}}, graph).no_pose_because, HasSubstr("needs a GNSS receiver"));
}

constexpr TimeNs kImuPeriodNs = 5 * kMillisecondNs;
constexpr int kSamplesInAFrame = 10;
constexpr int kFrames = 100;
constexpr int kImuSamples = kFrames * kSamplesInAFrame;

/// An upright IMU at rest, and a camera whose frames need no tracking.
Drive quietDrive() {
  Drive drive{{{kCam0, kImu0, kGnss0}}};
  for (int index = 0; index < kImuSamples; ++index) {
    const TimeNs t_ns = kSecondNs + index * kImuPeriodNs;
    drive.measurements.push_back({drive.id("imu0"), ImuSample{t_ns, Vector3::Zero(), Vector3(0, 0, kGravity)}});
    if (index % kSamplesInAFrame == 0) drive.measurements.push_back({drive.id("cam0"), FrameTracks{t_ns}});
  }
  return drive;
}

using StepHook = std::function<void(LocalState&)>;

/// Moves one metre along x at each frame. A hook may change that, wait or throw.
class MarchingStage final : public LocalStage {
 public:
  MarchingStage(StepHook hook, Reporter& reporter) : hook_(std::move(hook)), reporter_(reporter) {}

  std::optional<LocalState> add(const Measurement& measurement) override {
    if (!std::holds_alternative<FrameTracks>(measurement.reading)) {
      reporter_.used(measurement.sensor);
      return std::nullopt;
    }
    LocalState state{.t_ns = measurement.time(), .imu_bias = ImuBias{}, .gravity_aligned = true};
    state.T_odom_body.translation.x() = frames_++;
    hook_(state);
    return state;
  }
  StageStatus status() const override { return {}; }

 private:
  StepHook hook_;
  Reporter& reporter_;
  int frames_ = 0;
};

/// Solves at every step, and lifts `map` by one more metre each time.
class RisingStage final : public GlobalStage {
 public:
  explicit RisingStage(StepHook hook) : hook_(std::move(hook)) {}

  void add(const Measurement& /*measurement*/) override {}
  std::optional<MapAlignment> add(const LocalState& state) override {
    LocalState copy = state;
    hook_(copy);
    MapAlignment alignment{.t_ns = state.t_ns, .reset_counter = state.reset_counter};
    alignment.T_map_anchor.translation.z() = ++solves_;
    return alignment;
  }
  StageStatus status() const override { return {}; }
  std::optional<Geodetic> datum() const override { return std::nullopt; }
  std::vector<SmoothedPose> finish() override { return {}; }

 private:
  StepHook hook_;
  int solves_ = 0;
};

void leaveAlone(LocalState& /*state*/) {}

Planner scriptedPlan(const Drive& drive, const StepHook& local_hook, const StepHook& global_hook = leaveAlone) {
  StagePlan plan = chooseStages(drive.rig, {});
  plan.make_local = [=](History, const auto& /*datum*/, Reporter& reporter) {
    return std::make_unique<MarchingStage>(local_hook, reporter);
  };
  plan.make_global = [=](auto&&...) { return std::make_unique<RisingStage>(global_hook); };
  return [plan](const Rig& /*rig*/) { return plan; };
}

TimeNs frameTime(int frame) { return kSecondNs + frame * kSamplesInAFrame * kImuPeriodNs; }

TEST(Pipeline, AReplayDropsNothingAndRecordsWhatWasKnownAtTheTime) {
  const Drive drive = quietDrive();
  const Results results = replayDrive(drive, scriptedPlan(drive, leaveAlone));
  EXPECT_EQ(results.health.frames, kFrames);
  ASSERT_EQ(results.global_steps.size(), kFrames);
  for (int frame = 1; frame < kFrames; ++frame) {
    EXPECT_EQ(results.global_steps[frame].T_map_body.translation, Vector3(frame, 0, frame));
  }
}

TEST(Pipeline, ALocalStageThatFailsIsReplacedWithNoJump) {
  const Drive drive = quietDrive();
  const Results results = replayDrive(drive, scriptedPlan(drive, [](LocalState& state) {
                                        if (state.t_ns == frameTime(10)) throw std::runtime_error("out of luck");
                                        if (state.t_ns != frameTime(20)) return;
                                        state.velocity_odom.x() = std::numeric_limits<double>::quiet_NaN();
                                      }));
  ASSERT_EQ(results.steps.size(), kFrames - 2);
  EXPECT_EQ(results.steps[9].reset_counter, 0);
  EXPECT_EQ(results.steps[10].reset_counter, 1);
  EXPECT_EQ(results.steps[10].T_odom_body.translation.x(), 9);
  EXPECT_EQ(results.steps[11].T_odom_body.translation.x(), 10);
  EXPECT_EQ(results.health.resets, 2);
  EXPECT_THAT(results.events, Contains("the local stage failed: out of luck"));
}

TEST(Pipeline, AGlobalStageThatFailsIsReplaced) {
  const Drive drive = quietDrive();
  const Results results = replayDrive(drive, scriptedPlan(drive, leaveAlone, [](const LocalState& state) {
                                        if (state.t_ns == frameTime(10)) throw std::runtime_error("out of luck");
                                      }));
  EXPECT_EQ(results.global_steps.size(), kFrames);
  EXPECT_THAT(results.events, Contains("the global stage failed: out of luck"));
}

/// Lets a test wait for the output thread.
struct WatchedResults final : Results {
  void globalStep(const GlobalState& state) override { raise(global_step_ns, state.t_ns); }
  void odometry(const LocalState& state) override {
    Results::odometry(state);
    raise(odometry_ns, state.t_ns);
  }

  static void raise(std::atomic<TimeNs>& mark, TimeNs t_ns) {
    mark = t_ns;
    mark.notify_all();
  }
  static void await(const std::atomic<TimeNs>& mark, TimeNs t_ns) {
    for (TimeNs seen_ns = mark; seen_ns < t_ns; seen_ns = mark) mark.wait(seen_ns);
  }

  std::atomic<TimeNs> global_step_ns = 0;
  std::atomic<TimeNs> odometry_ns = 0;
};

TEST(Pipeline, T6ASolverThatIsTooSlowCostsImagesAndNoImuSampleOrPose) {
  const Drive drive = quietDrive();
  const TimeNs end_ns = drive.measurements.back().time();
  WatchedResults results;
  const auto stick_after_first_step = [&](const LocalState& state) {
    if (state.t_ns == frameTime(1)) WatchedResults::await(results.odometry_ns, end_ns);
  };
  Pipeline pipeline(drive.rig, scriptedPlan(drive, stick_after_first_step), Pacing::kLive, results);
  std::unique_ptr<Inlet> inlet = pipeline.openInlet();
  for (const Measurement& measurement : drive.measurements) {
    if (measurement.time() > frameTime(1)) WatchedResults::await(results.global_step_ns, frameTime(0));
    inlet->push(measurement);
  }
  inlet.reset();
  pipeline.finish();
  results.health = pipeline.health();

  ASSERT_GE(results.globals.size(), kImuSamples - kSamplesInAFrame - 1);
  for (std::size_t index = 1; index < results.odometries.size(); ++index) {
    ASSERT_EQ(results.odometries[index].t_ns - results.odometries[index - 1].t_ns, kImuPeriodNs);
  }
  const SensorHealth& camera = results.sensor("cam0");
  EXPECT_LE(camera.used, 20);  // All that can wait, which bounds the latency.
  EXPECT_THAT(results.events, Contains(HasSubstr("slower than the camera")));
  EXPECT_EQ(camera.used + camera.rejected.at("overload"), kFrames);
  EXPECT_EQ(results.sensor("imu0").used, kImuSamples - kSamplesInAFrame + 1);  // All up to the last frame.
}

}  // namespace
}  // namespace reckon
