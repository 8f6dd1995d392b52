#include <gmock/gmock.h>

#include "tests/scenarios/fault_scenario.h"

// tests/benchmarks/fault_survey.cpp runs thousands of the seeded scenarios, or one with its events.

namespace reckon {
namespace {

using testing::HasSubstr;
using testing::Not;
using Kind = SensorFault::Kind;

FaultOutcome expectNotToMislead(const FaultScenario& scenario) {
  const FaultOutcome outcome = run(scenario);
  SCOPED_TRACE(scenario.describe() + "\n" + outcome.log);
  EXPECT_LE(outcome.misleadingS(), 1);
  EXPECT_EQ(outcome.wrongly_excluded, "");
  EXPECT_TRUE(outcome.ends_tracking);
  return outcome;
}

TEST(SeededFaults, NoSensorThatRepeatsExactlyMisleadsOrGetsAnotherExcluded) {
  for (int seed = 0; seed < FaultScenario::combinations(); ++seed) {
    const FaultScenario scenario(seed);
    if (scenario.fault.kind == Kind::kStuck) expectNotToMislead(scenario);
  }
}

// A drift or a small step can hide in the other sensors' errors, so these hold the share that the manual gives.
TEST(SeededFaults, NineInTenOfTheOthersMisleadForAtMostASecond) {
  constexpr int kStride = 2;  // It has no factor in common with a sensor's five kinds of fault.
  int count = 0;
  std::vector<std::string> failures;
  for (int seed = 0; seed < FaultScenario::combinations(); seed += kStride) {
    const FaultScenario scenario(seed);
    if (scenario.fault.kind == Kind::kStuck) continue;
    const FaultOutcome outcome = run(scenario);
    EXPECT_TRUE(outcome.ends_tracking) << scenario.describe();
    ++count;
    if (outcome.misleadingS() > 1) failures.push_back(scenario.describe());
  }
  EXPECT_THAT(failures, testing::SizeIs(testing::Le(count / 10)));
}

TEST(SolutionSeparation, TheOddOneOfThreeIsExcludedAndTakenBack) {
  const FaultOutcome outcome = expectNotToMislead({"car with an IMU", {Kind::kScaled, "wheel0", 20, 35, 0.6}});
  EXPECT_THAT(outcome.log, HasSubstr("wheel0 is excluded"));
  EXPECT_THAT(outcome.log, HasSubstr("wheel0 is no longer outvoted"));
  EXPECT_THAT(outcome.named_after_s, testing::Optional(testing::Le(3)));
}

TEST(SolutionSeparation, TheCovarianceCoversTwoThatDisagree) {
  for (const char* sensor : {"gnss0", "wheel0"}) {
    const FaultOutcome outcome = expectNotToMislead({"car with wheels and GNSS", {Kind::kStepping, sensor, 20, 35, 2}});
    EXPECT_THAT(outcome.log, HasSubstr("The covariance covers both answers"));
    EXPECT_THAT(outcome.log, Not(HasSubstr("is excluded")));
  }
}

TEST(SolutionSeparation, SoundSensorsDoNotDisagree) {
  for (const char* rig :
       {"car with wheels and GNSS", "car with an IMU", "car with odometry", "drone with flow", "robot with beacons"}) {
    const FaultOutcome outcome = expectNotToMislead({rig, {.sensor = "none", .until_s = 100}});
    EXPECT_EQ(outcome.misleadingS(), 0) << rig;
    EXPECT_THAT(outcome.log, Not(HasSubstr("disagree"))) << rig;
  }
}

TEST(Gates, AHeadingSensorThatIsKeptOutIsNamed) {
  const FaultOutcome outcome = expectNotToMislead({"car with an IMU", {Kind::kStepping, "heading0", 20, 30, 1}});
  EXPECT_THAT(outcome.log, HasSubstr("heading0: it disagrees with the other sensors"));
  EXPECT_THAT(outcome.log, HasSubstr("heading0: it agrees with the other sensors again"));
  EXPECT_THAT(outcome.named_after_s, testing::Optional(testing::Le(3)));
}

}  // namespace
}  // namespace reckon
