#include <algorithm>
#include <limits>
#include <map>
#include <random>

#include <gmock/gmock.h>

#include "estimator/sync/clock_guard.h"
#include "estimator/sync/frame_assembler.h"
#include "estimator/sync/sample_gate.h"
#include "estimator/sync/sensor_watch.h"

namespace reckon {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Pair;

constexpr SensorId kLeft = 0, kRight = 1, kImu = 2, kWheel = 3;
constexpr TimeNs kMs = kMillisecondNs;
constexpr TimeNs kHourMs = 3'600'000;

Rig testRig() {
  const CameraSpec camera{.model = {.width_px = 4, .height_px = 2}};
  return {{{"cam0", camera, {}, 20}, {"cam1", camera, {}, 20}, {"imu0", ImuSpec{}, {}, 200}, {"wheel0", WheelSpec{}}}};
}

Measurement sampleAt(SensorId sensor, TimeNs t_ms) {
  if (sensor == kImu) return {sensor, ImuSample{t_ms * kMs}};
  if (sensor == kWheel) return {sensor, WheelSample{t_ms * kMs}};
  return {sensor, Image{t_ms * kMs, cv::Mat(2, 4, CV_8UC1)}};
}

struct Heard : Reporter {
  void rejected(SensorId /*sensor*/, std::string_view reason, std::string_view detail) override {
    ++reasons[std::string(reason)];
    last_detail = detail;
  }
  void event(const Event& event) override { events.push_back(event.message); }

  std::map<std::string, int> reasons;
  std::string last_detail;
  std::vector<std::string> events;
};

template <typename Screen>
void admitAll(Screen& screen) {
  for (const SensorId id : {kLeft, kRight, kImu, kWheel}) screen.admit(id, testRig()[id]);
}

std::vector<TimeNs> passGate(const std::vector<TimeNs>& imu_stamps_ms, Heard& heard) {
  ClockGuard guard(heard);
  SampleGate gate(heard);
  admitAll(guard);
  admitAll(gate);
  std::vector<TimeNs> passed_ms;
  const auto pass_on = [&](const ClockGuard::Verdict& verdict) {
    for (const Measurement& timely : verdict.passed) {
      for (const Measurement& passed : gate.add(timely)) passed_ms.push_back(passed.time() / kMs);
    }
  };
  for (const TimeNs t_ms : imu_stamps_ms) pass_on(guard.add(sampleAt(kImu, t_ms)));
  pass_on(guard.finish());
  for (const Measurement& passed : gate.finish()) passed_ms.push_back(passed.time() / kMs);
  return passed_ms;
}

TEST(SampleGate, DropsRepeatedAndBackwardStampsAndNamesBoth) {
  Heard heard;
  EXPECT_THAT(passGate({0, 0, 5, 10, 10, 7, 15}, heard), ElementsAre(0, 5, 10, 15));
  EXPECT_THAT(heard.reasons, ElementsAre(Pair("backward_stamp", 1), Pair("repeated_stamp", 2)));
  EXPECT_EQ(heard.last_detail, "stamp 0.007000000 s comes after 0.010000000 s");
}

TEST(SampleGate, OneWildStampDoesNotLockTheSensorOut) {
  Heard heard;
  EXPECT_THAT(passGate({kHourMs, 0, 5, 300, 10, 15, kHourMs}, heard), ElementsAre(0, 5, 10, 15));
  EXPECT_THAT(heard.reasons, ElementsAre(Pair("wild_stamp", 3)));
}

TEST(SampleGate, AFirstStampFromBeforeTheClockWasSetIsDropped) {
  Heard heard;
  EXPECT_THAT(passGate({0, kHourMs, kHourMs + 5}, heard), ElementsAre(kHourMs, kHourMs + 5));
  EXPECT_THAT(heard.reasons, ElementsAre(Pair("wild_stamp", 1)));
}

TEST(ClockGuard, AFewWildStampsInARowDoNotMoveTheClock) {
  Heard heard;
  EXPECT_THAT(passGate({0, 5, kHourMs, kHourMs + 5, kHourMs + 10, 10, 15}, heard), ElementsAre(0, 5, 10, 15));
  EXPECT_THAT(heard.reasons, ElementsAre(Pair("wild_stamp", 3)));
}

TEST(ClockGuard, AClockThatStepsBackForGoodIsShiftedAndLosesNothing) {
  Heard heard;
  EXPECT_THAT(passGate({9000, 9100, 0, 100, 200, 300, 400}, heard),
              ElementsAre(9000, 9100, 9300, 9400, 9500, 9600, 9700));
  EXPECT_THAT(heard.events, ElementsAre(HasSubstr("jumped back by 9.100 s at imu0; 9.300 s is added")));
}

TEST(ClockGuard, OneSensorThatLeavesTheClockIsLeftOutUntilItReturns) {
  Heard heard;
  ClockGuard guard(heard);
  admitAll(guard);
  std::map<SensorId, int> passed;
  for (TimeNs t_ms = 0; t_ms < 6000; t_ms += 50) {
    const bool is_astray = t_ms >= 2000 && t_ms < 4000;
    for (const Measurement& each : {sampleAt(kLeft, t_ms), sampleAt(kImu, t_ms + (is_astray ? kHourMs : 0))}) {
      for (const Measurement& timely : guard.add(each).passed) ++passed[timely.sensor];
    }
    if (t_ms == 3500) {
      EXPECT_THAT(guard.notes(), ElementsAre(HasSubstr("imu0's stamps are 3600.000 s ahead of cam0's")));
    }
  }
  EXPECT_THAT(passed, ElementsAre(Pair(kLeft, 120), Pair(kImu, 80)));
  EXPECT_THAT(heard.reasons, ElementsAre(Pair("other_clock", 40)));
  EXPECT_THAT(guard.notes(), IsEmpty());
}

TEST(ClockGuard, ACameraWithAStuckStampDoesNotPileUpImages) {
  Heard heard;
  ClockGuard guard(heard);
  admitAll(guard);
  for (TimeNs t_ms = kHourMs; t_ms < kHourMs + 50'000; t_ms += 5) {
    guard.add(sampleAt(kImu, t_ms));
    if (t_ms % 50 == 20) guard.add(sampleAt(kLeft, 0));
  }
  EXPECT_GE(heard.reasons["wild_stamp"], 800);
}

TEST(SampleGate, ASlowSensorsFirstSampleDoesNotWaitForItsSecond) {
  Heard heard;
  SampleGate gate(heard);
  admitAll(gate);
  std::vector<SensorId> passed;
  for (const Measurement& sample : {sampleAt(kWheel, 0), sampleAt(kImu, 1), sampleAt(kImu, 6)}) {
    for (const Measurement& each : gate.add(sample)) passed.push_back(each.sensor);
  }
  EXPECT_THAT(passed, testing::UnorderedElementsAre(kWheel, kImu, kImu));
}

TEST(SampleGate, LosesNothingAtARealGap) {
  Heard heard;
  EXPECT_THAT(passGate({0, 5, 2000, 2005}, heard), ElementsAre(0, 5, 2000, 2005));
  EXPECT_THAT(heard.reasons, IsEmpty());
}

TEST(SampleGate, RefusesWhatNoSensorReads) {
  Heard heard;
  SampleGate gate(heard);
  admitAll(gate);
  EXPECT_THAT(gate.add({kImu, ImuSample{1, Vector3(0, std::numeric_limits<double>::quiet_NaN(), 0)}}), IsEmpty());
  EXPECT_THAT(gate.add({kImu, ImuSample{2, Vector3::Zero(), Vector3(1e9, 0, 0)}}), IsEmpty());
  EXPECT_THAT(gate.add({kImu, ImuSample{std::numeric_limits<TimeNs>::min()}}), IsEmpty());
  EXPECT_THAT(gate.add({kImu, WheelSample{3}}), IsEmpty());
  EXPECT_THAT(gate.add({kLeft, Image{4, cv::Mat(3, 5, CV_8UC1)}}), IsEmpty());
  EXPECT_THAT(heard.last_detail, HasSubstr("5x3, but the calibration is for 4x2"));
  EXPECT_THAT(gate.finish(), IsEmpty());
  EXPECT_THAT(heard.reasons, ElementsAre(Pair("not_finite", 1), Pair("out_of_range", 1), Pair("wild_stamp", 1),
                                         Pair("wrong_size", 1), Pair("wrong_type", 1)));
}

TEST(SampleGate, RefusesOdometryThatIsNoPose) {
  Heard heard;
  SampleGate gate(heard);
  gate.admit(0, {"odom0", OdometrySpec{}});
  gate.add({0, OdometrySample{1, {.translation = {1e300, 0, 0}}}});
  gate.add({0, OdometrySample{2, {.translation = {1e9, 0, 0}}}});
  gate.add({0, OdometrySample{3, {Quaternion(0, 0, 0, 0)}}});
  EXPECT_THAT(gate.finish(), IsEmpty());
  EXPECT_THAT(heard.reasons, ElementsAre(Pair("not_finite", 1), Pair("out_of_range", 2)));
  EXPECT_THAT(heard.last_detail, HasSubstr("its quaternion has length 0"));
}

TEST(SensorWatch, TellsWhenASensorIsLostAndBack) {
  Heard heard;
  SensorWatch watch(heard);
  for (const SensorId id : {kLeft, kImu}) watch.admit(id, testRig()[id]);
  for (TimeNs t_ms = 0; t_ms < 6000; t_ms += 50) {
    watch.add(kImu, t_ms * kMs);
    if (t_ms <= 1000 || t_ms >= 5000) watch.add(kLeft, t_ms * kMs);
  }
  EXPECT_THAT(heard.events, ElementsAre(HasSubstr("cam0 has been silent"), "cam0 is back after 4.0 s"));
  EXPECT_THAT(watch.lost(), IsEmpty());
}

/// A sample and when it arrives.
struct Arrival {
  TimeNs at_ms;
  Measurement measurement;
};

struct Feed {
  void add(SensorId sensor, TimeNs from_ms, TimeNs until_ms, TimeNs period_ms, TimeNs latency_ms = 0) {
    for (TimeNs t_ms = from_ms; t_ms < until_ms; t_ms += period_ms) {
      arrivals.push_back({t_ms + latency_ms, sampleAt(sensor, t_ms)});
    }
  }

  /// The frames that come before the end of the data is announced, and with `finish` the rest too.
  std::vector<AssembledFrame> assemble(const std::vector<SensorId>& sensors, bool finish = true) {
    std::stable_sort(arrivals.begin(), arrivals.end(), [](const auto& a, const auto& b) { return a.at_ms < b.at_ms; });
    std::vector<std::optional<SensorId>> cameras;
    std::vector<SensorId> motion;
    for (const SensorId id : sensors) id <= kRight ? cameras.push_back(id) : motion.push_back(id);
    FrameAssembler assembler(heard);
    assembler.arrange(testRig(), cameras, motion, {});
    std::vector<AssembledFrame> frames;
    const auto drain = [&] {
      while (std::optional<AssembledFrame> frame = assembler.next()) frames.push_back(*frame);
    };
    for (const Arrival& arrival : arrivals) {
      assembler.add(arrival.measurement);
      drain();
    }
    if (finish) assembler.finish();
    drain();
    return frames;
  }

  std::vector<Arrival> arrivals;
  Heard heard;
};

/// Such as "50LR": the frame's time in milliseconds, and the cameras that have a view.
std::vector<std::string> outline(const std::vector<AssembledFrame>& frames, bool with_samples = false) {
  std::vector<std::string> words;
  for (const AssembledFrame& frame : frames) {
    words.push_back(std::to_string(frame.t_ns / kMs) + (frame.views[0] ? "L" : "") +
                    (frame.views.size() > 1 && frame.views[1] ? "R" : ""));
    if (!with_samples) continue;
    for (const Measurement& sample : frame.samples) {
      words.back() += " " + std::to_string(sample.sensor) + "@" + std::to_string(sample.time() / kMs);
    }
  }
  return words;
}

TEST(FrameAssembler, PairsWithinTheToleranceAndPassesLoneImages) {
  Feed feed;
  for (const TimeNs t_ms : {10, 60, 160, 210}) feed.add(kLeft, t_ms, t_ms + 1, 1);
  for (const TimeNs t_ms : {13, 110, 152, 230}) feed.add(kRight, t_ms, t_ms + 1, 1);
  EXPECT_THAT(outline(feed.assemble({kLeft, kRight})), ElementsAre("10LR", "60L", "110R", "160LR", "210L", "230R"));
}

TEST(FrameAssembler, TheImageOfAFreeRunningCameraJoinsTheNextFrameWithItsOwnStamp) {
  Feed feed;
  feed.add(kLeft, 0, 160, 50);
  feed.add(kRight, 25, 160, 50);
  const std::vector<AssembledFrame> frames = feed.assemble({kLeft, kRight});
  ASSERT_THAT(outline(frames), ElementsAre("0L", "50LR", "100LR", "150LR"));
  EXPECT_EQ(frames[1].views[1].value().time(), 25 * kMs);
}

TEST(FrameAssembler, AFrameFollowsTheFirstSampleAtOrAfterIt) {
  Feed feed;
  feed.add(kLeft, 10, 100, 50);
  feed.add(kImu, 0, 100, 20, 30);
  feed.add(kWheel, 5, 100, 30);
  EXPECT_THAT(outline(feed.assemble({kLeft, kImu, kWheel}), true),
              ElementsAre("10L 2@0 3@5 2@20 3@35", "60L 2@40 2@60 3@65"));
  EXPECT_THAT(feed.heard.reasons, ElementsAre(Pair("no_frame", 2)));
}

TEST(FrameAssembler, TheOrderOfArrivalDoesNotMatter) {
  const auto assembleWith = [](const std::array<TimeNs, 4>& latency_ms) {
    Feed feed;
    for (const TimeNs from_ms : {0, 3000}) {
      feed.add(kLeft, from_ms, from_ms + 1000, 50, latency_ms[kLeft]);
      feed.add(kRight, from_ms + 2, from_ms + 1000, 100, latency_ms[kRight]);
    }
    feed.add(kImu, 0, 4000, 5, latency_ms[kImu]);
    feed.add(kWheel, 1, 4000, 20, latency_ms[kWheel]);
    return outline(feed.assemble({kLeft, kRight, kImu, kWheel}), true);
  };
  const std::vector<std::string> ordered = assembleWith({});
  std::mt19937 random(1);
  for (int trial = 0; trial < 30; ++trial) {
    std::array<TimeNs, 4> latency_ms{};
    for (TimeNs& latency : latency_ms) latency = static_cast<TimeNs>(random() % 350);
    ASSERT_EQ(assembleWith(latency_ms), ordered) << testing::PrintToString(latency_ms);
  }
}

TEST(FrameAssembler, StopsWaitingForSilentSensors) {
  Feed feed;
  feed.add(kLeft, 0, 2000, 50);
  feed.add(kRight, 0, 1000, 50);
  feed.add(kImu, 0, 500, 5);
  const std::vector<std::string> frames = outline(feed.assemble({kLeft, kRight, kImu, kWheel}, false));
  ASSERT_EQ(frames.size(), 39);  // The last waits to see whether the right camera comes back with it.
  EXPECT_EQ(frames.back(), "1900L");
}

TEST(FrameAssembler, PairsTheFirstImageOfACameraThatComesBack) {
  Feed feed;
  feed.add(kLeft, 1000, 3000, 50);
  feed.add(kRight, 1003, 1100, 50);
  feed.add(kRight, 2003, 3000, 50);
  feed.add(kImu, 0, 3000, 5);
  EXPECT_THAT(outline(feed.assemble({kLeft, kRight, kImu})), testing::IsSupersetOf({"1000LR", "1950L", "2000LR"}));
}

TEST(FrameAssembler, StepsThroughAnOutageOfTheCameras) {
  Feed feed;
  feed.add(kLeft, 0, 100, 50);
  feed.add(kImu, 0, 1100, 5);
  EXPECT_THAT(outline(feed.assemble({kLeft, kImu}, false)), ElementsAre("0L", "50L", "150", "250", "350", "450"));
  feed.add(kLeft, 700, 800, 50);
  EXPECT_THAT(outline(feed.assemble({kLeft, kImu})),
              ElementsAre("0L", "50L", "150", "250", "350", "450", "550", "650", "700L", "750L"));
}

TEST(FrameAssembler, DoesNotStepThroughAJumpOfTheClock) {
  Feed feed;
  feed.add(kLeft, 0, 100, 50);
  feed.add(kLeft, kHourMs, kHourMs + 50, 50);
  EXPECT_THAT(outline(feed.assemble({kLeft})), ElementsAre("0L", "50L", "3599950", "3600000L"));
}

TEST(FrameAssembler, SaysHowLateASampleWasThatItGaveUpOn) {
  Feed feed;
  feed.add(kLeft, 0, 2000, 50);
  feed.add(kImu, 0, 1000, 5, 800);
  EXPECT_EQ(feed.assemble({kLeft, kImu}).size(), 40);
  EXPECT_THAT(feed.heard.reasons, ElementsAre(Pair("late", 200)));
  EXPECT_THAT(feed.heard.last_detail, HasSubstr("0.755 s behind"));
}

}  // namespace
}  // namespace reckon
