#include <gmock/gmock.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/scenarios/window_run.h"

// Cameras that differ from their calibration.

namespace reckon {
namespace {

WindowRun runBelieving(const SimulatorOptions& sensors, const std::function<void(Rig&)>& mistake,
                       const std::vector<StageStatus::Estimate>& saved = {}) {
  Rig believed = simulatedRig(sensors);
  mistake(believed);
  const auto use_believed_lenses = [&](double /*t_s*/, Measurement& measurement) {
    auto* frame = std::get_if<FrameTracks>(&measurement.reading);
    if (frame == nullptr) return true;
    for (Track& track : frame->tracks) {
      for (Sighting& seen : track.sightings) {
        seen.bearing = believed.spec<CameraSpec>(seen.camera).model.unproject(seen.pixel).value();
      }
    }
    return true;
  };
  return WindowRun(Simulator(sensors, motion::flight()), use_believed_lenses, {}, believed, saved);
}

void lengthenFocalLengths(Rig& rig) {
  for (const SensorId id : rig.all<CameraSpec>()) std::get<CameraSpec>(rig.sensors[id].spec).model.focal_px *= 1.02;
}

void turnSecondCamera(Rig& rig) {
  rig.sensors[1].T_body_sensor = rig[1].T_body_sensor * Pose{so3::exp({toRadians(0.2), toRadians(-0.4), 0})};
}

TEST_P(EachWindowMode, FindsAFocalLengthThatIsTwoPerCentWrong) {
  const WindowRun run = runBelieving(windowSensors(GetParam(), 12), lengthenFocalLengths);
  EXPECT_NEAR(run.estimate("cam0_focal_error_share").value, 1 / 1.02 - 1, 0.004);
  EXPECT_THAT(run.events, testing::Contains(testing::ContainsRegex("^cam0: its focal length is .* shorter")));
  EXPECT_EQ(run.states.back().reset_counter, 0);
}

TEST(CameraCalibration, ANewStageStartsFromTheEstimatesOfTheLast) {
  const SimulatorOptions sensors = windowSensors(WindowMode::kStereo, 6);
  const WindowRun first = runBelieving(sensors, turnSecondCamera);
  EXPECT_NEAR(toDegrees(first.estimate("cam1_turn_x_rad").value), -0.2, 0.04);
  EXPECT_NEAR(toDegrees(first.estimate("cam1_turn_y_rad").value), 0.4, 0.04);

  const WindowRun second = runBelieving(sensors, turnSecondCamera, first.statuses.back().estimates);
  EXPECT_THAT(second.events, testing::ElementsAre("stereo started"));
  EXPECT_NEAR(toDegrees(second.estimate("cam1_turn_y_rad").value), 0.4, 0.04);
  EXPECT_NEAR(second.error().scale, 1, 0.02);
}

TEST(CameraCalibration, TheTimeOffsetFollowsAClockThatGains200Ppm) {
  SimulatorOptions sensors = windowSensors(WindowMode::kStereoImu, longTestsWanted() ? 830 : 60);
  sensors.cameras.tracks = 50;
  sensors.cameras.rate_hz = 10;
  sensors.cameras.clock_drift_ppm = 200;
  const WindowRun run(Simulator(sensors, motion::flight()));
  const StageStatus::Estimate& offset = run.estimate("camera_time_offset_s");
  const StageStatus::Estimate& drift = run.estimate("camera_clock_drift_s_per_s");
  RecordProperty("offset_ms", std::to_string(1e3 * offset.value) + " ± " + std::to_string(1e3 * offset.sigma));
  RecordProperty("drift_ppm", std::to_string(1e6 * drift.value) + " ± " + std::to_string(1e6 * drift.sigma));
  EXPECT_NEAR(offset.value, -200e-6 * sensors.duration_s, 3 * offset.sigma);
  EXPECT_LT(offset.sigma, 1e-3);
  EXPECT_NEAR(drift.value, -200e-6, 40e-6);
  EXPECT_EQ(run.states.back().reset_counter, 0);
}

}  // namespace
}  // namespace reckon
