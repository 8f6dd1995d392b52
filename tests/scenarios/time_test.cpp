#include <algorithm>

#include <gmock/gmock.h>

#include "drivers/simulator/simulator.h"
#include "estimator/evaluation/trajectory_error.h"
#include "estimator/sensors/sample_checks.h"
#include "tests/daemon/pipeline_run.h"
#include "tests/scenarios/compared_steps.h"

// Faults of time and order, through the whole pipeline to the estimate.

namespace reckon {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;

SimulatorOptions shortFlight(SimulatedCameraOptions::Output output) {
  SimulatorOptions options{.vehicle = SimulatorOptions::Vehicle::kFlight, .duration_s = 3};
  options.cameras.output = output;
  return options;
}

const SimulatorOptions kTrackedFlight = shortFlight(SimulatedCameraOptions::Output::kTracks);
const SimulatorOptions kFilmedFlight = shortFlight(SimulatedCameraOptions::Output::kImages);

void shiftStamp(Measurement& measurement, TimeNs by_ns) { measurement.setTime(measurement.time() + by_ns); }

double worstErrorM(const Results& results, const SimulatorOptions& options) {
  const auto [truth, estimate] = ComparedSteps(results, options);
  return absoluteError(truth, estimate).position_m.max;
}

TEST(TimeCases, T1RepeatedAndBackwardImuStampsAreDroppedWithOneWarning) {
  const Drive clean = simulateDrive(kTrackedFlight);
  Drive spoiled{clean.rig};
  std::uint64_t imu_samples = 0;
  for (const Measurement& measurement : clean.measurements) {
    spoiled.measurements.push_back(measurement);
    if (measurement.sensor != clean.id("imu0") || ++imu_samples % 50 != 0) continue;
    for (const TimeNs shift_ns : {TimeNs{0}, -20 * kMillisecondNs, 3600 * kSecondNs}) {
      spoiled.measurements.push_back({measurement.sensor, ImuSample{measurement.time() + shift_ns, Vector3::Ones()}});
    }
  }
  const Results results = replayDrive(spoiled);
  EXPECT_LT(worstErrorM(results, kTrackedFlight), 0.05);
  EXPECT_EQ(results.stepBits(), replayDrive(clean).stepBits());
  for (const char* reason : {"repeated_stamp", "backward_stamp", "wild_stamp"}) {
    EXPECT_EQ(results.sensor("imu0").rejected.at(reason), imu_samples / 50);
    EXPECT_THAT(results.events, Contains(HasSubstr(reason)).Times(1));
  }
  EXPECT_THAT(results.events, Contains(HasSubstr("1780000000.225000000 s comes after 1780000000.245000000 s")));
}

TEST(TimeCases, T2ASensorOnAnotherClockIsNamedWithTheDifference) {
  for (const TimeNs offset_s : {-1'779'999'000, 18}) {
    Drive drive = simulateDrive(kTrackedFlight);
    for (Measurement& measurement : drive.measurements) {
      if (measurement.sensor == drive.id("imu0")) shiftStamp(measurement, offset_s * kSecondNs);
    }
    drive.measurements.resize(drive.measurements.size() / 3);
    const Results results = replayDrive(drive);
    const std::vector<std::string>& notes = results.health.stage(Stage::kSync).status.notes;
    ASSERT_FALSE(notes.empty());
    EXPECT_THAT(notes, testing::Each(AllOf(HasSubstr("imu0"), HasSubstr("one clock"))));
    EXPECT_THAT(results.events, Contains(notes[0]));
    const std::string_view lead_in = "stamps are ";
    EXPECT_NEAR(std::stod(notes[0].substr(notes[0].find(lead_in) + lead_in.size())), std::abs(offset_s), 0.15);
  }
}

TEST(TimeCases, T3LateSamplesGiveTheResultOfOrderedInput) {
  const Drive ordered = simulateDrive(kTrackedFlight);
  const Results expected = replayDrive(ordered);
  EXPECT_LT(worstErrorM(expected, kTrackedFlight), 0.05);
  for (const char* late : {"imu0", "cam0", "wheel0", "gnss0"}) {
    Drive drive = ordered;
    drive.delay(late, 0.3);
    const Results results = replayDrive(drive);
    EXPECT_EQ(results.stepBits(), expected.stepBits()) << late;
    EXPECT_EQ(results.sensor(late).used, expected.sensor(late).used) << late;
  }
}

TEST(TimeCases, T4OffsetStereoStampsArePairedAndLoneImagesAreUsed) {
  const Drive clean = simulateDrive(kFilmedFlight);
  Drive drive{clean.rig};
  std::array<std::uint64_t, 2> seen{};
  std::array<std::uint64_t, 2> missing{};
  for (Measurement measurement : clean.measurements) {
    if (std::holds_alternative<Image>(measurement.reading)) {
      const bool is_right = measurement.sensor == clean.id("cam1");
      if (seen[is_right]++ % 10 == (is_right ? 4 : 9)) {
        ++missing[is_right];
        continue;
      }
      if (is_right) shiftStamp(measurement, 2 * kMillisecondNs);
    }
    drive.measurements.push_back(measurement);
  }
  const Results results = replayDrive(drive);
  EXPECT_EQ(results.health.frames, seen[0]);
  EXPECT_EQ(results.sensor("cam0").unpaired, missing[1]);
  EXPECT_EQ(results.sensor("cam1").unpaired, missing[0]);
  EXPECT_EQ(results.health.resets, 0);
  EXPECT_LT(worstErrorM(results, kFilmedFlight), 0.05);
}

TEST(TimeCases, T2AStatedOffsetBringsAnotherClockInLine) {
  const Drive clean = simulateDrive(kTrackedFlight);
  Drive drive = clean;
  for (Measurement& measurement : drive.measurements) {
    if (measurement.sensor == drive.id("imu0")) shiftStamp(measurement, -1'779'999'000 * kSecondNs);
  }
  drive.rig.sensors[drive.id("imu0")].time_offset_s = 1'779'999'000;
  EXPECT_EQ(replayDrive(drive).stepBits(), replayDrive(clean).stepBits());
}

TEST(TimeCases, T5WhenTimeJumpsTheEstimatorStartsAfreshAndItsStampsGoOnRising) {
  for (const auto& [jump_s, words] : {std::pair(0, "jumped back by 3.0"), {86'400, "jumped ahead by 86397.0"}}) {
    Drive drive = simulateDrive(kTrackedFlight);
    for (Measurement again : simulateDrive(kTrackedFlight).measurements) {
      shiftStamp(again, jump_s * kSecondNs);
      drive.measurements.push_back(again);
    }
    const Results results = replayDrive(drive);
    EXPECT_THAT(results.events, Contains(HasSubstr(words)));
    EXPECT_EQ(results.health.resets, 1);
    EXPECT_EQ(results.health.clock_shift_ns > 0, jump_s == 0);
    EXPECT_EQ(results.sensor("cam0").used, results.sensor("cam0").received);
    EXPECT_TRUE(std::ranges::is_sorted(results.steps, std::less_equal<>(), &LocalState::t_ns));

    const auto second = std::ranges::find(results.steps, 1, &LocalState::reset_counter);
    EXPECT_EQ(second->T_odom_body.translation, std::prev(second)->T_odom_body.translation);
    Results again;
    again.steps.assign(second, results.steps.end());
    for (LocalState& step : again.steps) step.t_ns -= jump_s * kSecondNs + results.health.clock_shift_ns;
    EXPECT_LT(worstErrorM(again, kTrackedFlight), 0.05);
  }
}

TEST(TimeCases, T5AGapInTheImuIsToldAndNotIntegrated) {
  SimulatorOptions options = kTrackedFlight;
  options.duration_s = 6;
  Drive drive = simulateDrive(options);
  drive.silence("imu0", 2, 4);
  const Results results = replayDrive(drive);
  EXPECT_THAT(results.events, AllOf(Contains(HasSubstr("imu0 has been silent")), Contains("imu0 is back after 2.0 s")));
  EXPECT_EQ(results.health.resets, 0);
  EXPECT_LT(worstErrorM(results, options), 0.05);
}

TEST(TimeCases, C5TheSameDataGivesTheSameBits) {
  const Drive drive = simulateDrive(kFilmedFlight);
  const Results first = replayDrive(drive);
  const Results second = replayDrive(drive);
  ASSERT_GT(first.steps.size(), 50);
  ASSERT_GT(first.global_steps.size(), 10);
  EXPECT_EQ(first.stepBits(), second.stepBits());
  EXPECT_EQ(first.globalStepBits(), second.globalStepBits());
}

TEST(TimeCases, C6AnImageOfAnotherSizeIsRefusedWithBothSizes) {
  SimulatorOptions options = kFilmedFlight;
  options.duration_s = 0.5;
  options.cameras.width_px = 320;
  options.cameras.height_px = 240;
  Drive drive = simulateDrive(options);
  std::get<CameraSpec>(drive.rig.sensors[drive.id("cam1")].spec).model.width_px = 752;
  const Results results = replayDrive(drive);
  EXPECT_EQ(results.sensor("cam1").rejected.at("wrong_size"), results.sensor("cam1").received);
  EXPECT_THAT(results.events, Contains(AllOf(HasSubstr("cam1"), HasSubstr("320x240"), HasSubstr("752x240"))).Times(1));
}

}  // namespace
}  // namespace reckon
