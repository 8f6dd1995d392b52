#include <gtest/gtest.h>

#include "daemon/pipeline/pipeline.h"
#include "drivers/open_recording.h"
#include "drivers/trajectory/trajectory_file.h"
#include "estimator/evaluation/trajectory_error.h"
#include "tests/support/global_run.h"
#include "tests/support/shared_data.h"

namespace reckon {
namespace {

constexpr double kLiveFromS = 10;

TEST(Kitti09, MetricOdometryWithAllSensorsMeetsItsLimits) {
  REQUIRE_SHARED_DATA();
  const GlobalRun run = runRecording("kitti09_odometry", {"odom0", "gnss0", "baro0", "mag0"});
  const Misses live = run.liveMisses(kLiveFromS);
  EXPECT_GT(live.coverage, 0.99);
  EXPECT_LE(live.horizontal_rms_m, 2.2);
  EXPECT_LE(live.worst_m, 10);
  EXPECT_LE(run.smoothedMisses().horizontal_rms_m, 1.4);
  EXPECT_EQ(run.smoothed.size(), run.local.size());
}

TEST(Kitti09, OdometryWithNoScaleMeetsItsLimit) {
  REQUIRE_SHARED_DATA();
  const Misses smoothed = runRecording("kitti09_odometry", {"odom1", "gnss0", "baro0", "mag0"}).smoothedMisses();
  EXPECT_GT(smoothed.coverage, 0.99);
  EXPECT_LE(smoothed.horizontal_rms_m, 3);
}

TEST(Kitti09, TheBarometerLowersTheHeightErrorAndTheMagnetometerGivesTheHeadingSooner) {
  REQUIRE_SHARED_DATA();
  const GlobalRun all = runRecording("kitti09_odometry", {"odom0", "gnss0", "baro0", "mag0"});
  const GlobalRun no_barometer = runRecording("kitti09_odometry", {"odom0", "gnss0", "mag0"});
  const GlobalRun no_magnetometer = runRecording("kitti09_odometry", {"odom0", "gnss0", "baro0"});
  EXPECT_LT(all.liveMisses(kLiveFromS).height_rms_m, no_barometer.liveMisses(kLiveFromS).height_rms_m);
  EXPECT_LT(all.smoothedMisses().height_rms_m, no_barometer.smoothedMisses().height_rms_m);
  EXPECT_LT(all.headingKnownAtS(), no_magnetometer.headingKnownAtS());
}

TEST(Kitti0039, StereoWithGnssMeetsItsLimit) {
  REQUIRE_SHARED_DATA();
  const std::filesystem::path folder = preparedRecording("kitti_0039");
  const auto source = openRecording(folder);
  Outlet outlet;
  Pipeline pipeline(source->rig(), plannerFor({}), Pacing::kReplay, outlet);
  std::unique_ptr<Inlet> inlet = pipeline.openInlet();
  Reporter reporter;
  while (std::optional<Measurement> measurement = source->next(reporter)) inlet->push(std::move(*measurement));
  inlet.reset();
  pipeline.finish();
  const AbsoluteError error =
      absoluteError(readTrajectory(folder / "reference.tum", reporter), posesOf(pipeline.smoothed()));
  EXPECT_GT(error.coverage, 0.85);
  EXPECT_LE(error.position_m.rmse, 0.12);
}

}  // namespace
}  // namespace reckon
