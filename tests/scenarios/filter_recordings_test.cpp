#include <gtest/gtest.h>

#include "tests/estimator/filter/filter_run.h"
#include "tests/support/shared_data.h"

namespace reckon {
namespace {

/// Also records the figure, for `--gtest_output`.
void expectAtMost(const char* what, double value_m, double limit_m) {
  testing::Test::RecordProperty(what, std::to_string(value_m));
  EXPECT_LE(value_m, limit_m) << what;
}

TEST(FilterOnRecordings, ACameraHoldsAFlightBetweenSlowFixesAndThroughAGap) {
  REQUIRE_SHARED_DATA();
  FilterData data = recordingForFilter("flight_v102", {"cam0", "imu0", "gnss0"});
  const FilterRun run = runFilter(data);
  EXPECT_GT(run.liveMisses(20).coverage, 0.99);
  expectAtMost("live", rmsOf(run.liveMisses(20)), 0.020);
  expectAtMost("smoothed", rmsOf(run.misses(run.smoothed, 20)), 0.017);
  data.dropFixes(32, 52);
  expectAtMost("gap", runFilter(data).liveMisses(32, 52).worst_m, 0.4);
}

TEST(FilterOnRecordings, AnImuAloneHoldsAFlightBetweenSlowFixes) {
  REQUIRE_SHARED_DATA();
  const Misses misses = runFilter(recordingForFilter("flight_v102", {"imu0", "gnss0"})).liveMisses(20);
  EXPECT_GT(misses.coverage, 0.99);
  expectAtMost("live", rmsOf(misses), 0.05);
}

TEST(FilterOnRecordings, ACopterAgreesWithItsAutopilot) {
  REQUIRE_SHARED_DATA();
  const FilterRun run = runFilter(recordingForFilter("copter_flight", {}));
  EXPECT_GT(run.liveMisses(10).coverage, 0.95);
  expectAtMost("live", rmsOf(run.liveMisses(10)), 1.5);
  EXPECT_EQ(run.eventsWith("no noise figures"), 1);
}

TEST(FilterOnRecordings, WheelsCarryACarThroughAGapOnTheHighway) {
  REQUIRE_SHARED_DATA();
  FilterData data = recordingForFilter("highway_drive", {});
  data.dropFixes(33, 53);
  const Misses misses = runFilter(data).liveMisses(33, 53);
  EXPECT_GT(misses.coverage, 0.99);
  expectAtMost("gap", misses.horizontal_worst_m, 7);
}

}  // namespace
}  // namespace reckon
