#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "tests/scenarios/window_run.h"

namespace reckon {
namespace {

/// For how long the distance moved in the last 2 s is off by over five sigmas, 0.1 m and 3 %.
double misleadingS(const WindowRun& run) {
  constexpr std::size_t kFramesASecond = 20;
  int frames = 0;
  for (std::size_t i = 0; i < run.states.size(); ++i) {
    const std::size_t before = i - std::min(i, 2 * kFramesASecond);
    const double moved = (run.states[i].T_odom_body.translation - run.states[before].T_odom_body.translation).norm();
    const double truly = (run.truths[i].T_world_body.translation - run.truths[before].T_world_body.translation).norm();
    frames += std::abs(moved - truly) > 5 * positionSigma(run.states[i].pose_covariance).norm() + 0.1 + 0.03 * truly;
  }
  return 1.0 * frames / kFramesASecond;
}

/// A flight whose second camera is knocked about its y axis.
WindowRun runWithToeIn(WindowMode mode, double angle_deg, double from_s) {
  const SimulatorOptions sensors = windowSensors(mode, from_s + 8);
  return WindowRun(Simulator(sensors, motion::flight()), [&](double t_s, Measurement& measurement) {
    auto* frame = std::get_if<FrameTracks>(&measurement.reading);
    if (frame == nullptr || t_s < from_s) return true;
    for (Track& track : frame->tracks) {
      Sighting& seen = track.sightings.back();
      if (seen.camera == 1) seen.bearing = so3::exp({0, toRadians(angle_deg), 0}) * seen.bearing;
    }
    return true;
  });
}

TEST(StereoCalibration, ToeInEitherWayIsReportedSoonAndCoveredByTheCovariance) {
  for (const WindowMode mode : {WindowMode::kStereoImu, WindowMode::kStereo}) {
    for (const double angle_deg : {0.4, -0.4}) {
      const WindowRun run = runWithToeIn(mode, angle_deg, 0);
      EXPECT_LE(misleadingS(run), 1);
      EXPECT_THAT(run.events, testing::Contains(testing::StartsWith("cam1: its mounting is turned")));
      EXPECT_THAT(run.statuses.at(3 * 20).notes,
                  testing::Contains(testing::ContainsRegex("^cam1: .* turned 0.(3[5-9]|4[0-5])°")));
    }
  }
}

TEST(StereoCalibration, AKnockInFlightIsReportedToo) {
  const WindowRun run = runWithToeIn(WindowMode::kStereo, 0.4, 5);
  EXPECT_LE(misleadingS(run), 1);
  EXPECT_THAT(run.statuses.at(5 * 20).notes, testing::IsEmpty());
  EXPECT_THAT(run.statuses.at(8 * 20).notes, testing::Contains(testing::StartsWith("cam1: its mounting is turned")));
}

TEST(StereoCalibration, APairWithNoMatchesStartsAsMonoWithImu) {
  const WindowRun run(Simulator(windowSensors(WindowMode::kStereoImu, 8), motion::flight()),
                      [](double /*t_s*/, Measurement& measurement) {
                        if (auto* frame = std::get_if<FrameTracks>(&measurement.reading)) {
                          frame->eraseSightings([](const Sighting& seen) { return seen.camera == 1; });
                        }
                        return true;
                      });
  ASSERT_FALSE(run.states.empty());
  EXPECT_LT(run.start_s, 4);
  EXPECT_LT(run.error().position_m.rmse, 0.05);
  EXPECT_THAT(run.events, testing::Contains(testing::HasSubstr("as mono + IMU, with too few stereo matches")));
}

}  // namespace
}  // namespace reckon
