#include "estimator/filter/hypothesis.h"

#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "estimator/model/common_observations.h"

namespace reckon::filter {
namespace {

using enum FixGate::Verdict;

/// Fixes at 1 Hz, with a sigma of 1 m.
class FixGateTest : public testing::Test {
 protected:
  FixGate::Verdict judge(double miss_m, int times = 1, bool has_velocity_aid = true) {
    for (; times > 1; --times) judge(miss_m, 1, has_velocity_aid);
    return gate.judge({t_ns += kSecondNs, miss_m * Vector3::UnitX(), square(miss_m), has_velocity_aid});
  }

  TimeNs t_ns = 0;
  FixGate gate{0, 20 * kSecondNs};
};

TEST_F(FixGateTest, FixesThatStepAwayOverruleOnlyAfterThePatience) {
  EXPECT_EQ(judge(1, 60), kAccept);
  EXPECT_EQ(judge(30, 20), kReject);
  EXPECT_EQ(judge(30), kOverrule);
  EXPECT_FALSE(gate.isLost());
  EXPECT_EQ(judge(1), kAccept);
}

TEST_F(FixGateTest, AYoungEstimateGivesWaySoonAndIsLost) {
  EXPECT_EQ(judge(1, 2), kAccept);
  EXPECT_EQ(judge(30, 2), kReject);
  EXPECT_EQ(judge(30), kOverrule);
  EXPECT_TRUE(gate.isLost());
}

TEST_F(FixGateTest, AnImuAloneDoesNotHoldOutAgainstFixesThatItDriftsFrom) {
  judge(1, 60);
  EXPECT_EQ(judge(5, 1, false), kReject);
  EXPECT_EQ(judge(6, 1, false), kReject);
  EXPECT_EQ(judge(7, 1, false), kOverrule);
}

TEST_F(FixGateTest, SmallMissesOfSharpFixesAreJoltsUntilTheyKeepRecurring) {
  for (int i = 0; i < 10; ++i) {
    EXPECT_FALSE(gate.isLost());
    EXPECT_EQ(gate.judge({t_ns += kSecondNs, Vector3(0.2, 0, 0), 30, true}), kJolt);
  }
  EXPECT_TRUE(gate.isLost());
}

/// A filter at rest, whose height is held by fixes.
class HypothesisTest : public testing::Test {
 protected:
  HypothesisTest() {
    for (TimeNs t_ns = 0; t_ns < 30 * kSecondNs; t_ns += 10 * kMillisecondNs)
      context.imu.add({t_ns, Vector3::Zero(), {0, 0, kGravity}});
  }

  bool step(double barometer_m) {
    filter.predictTo(filter.time() + 200 * kMillisecondNs, context);
    Observation height = heightObservation(Vector3::Zero(), barometer_m, {});
    height.errors = {.count = 1, .sigma = Errors::Constant(1000), .are_offsets = true, .may_step = true};
    add(0, positionObservation(Vector3::Zero(), {}));
    return add(1, height);
  }

  bool add(SensorId sensor, Observation seen) {
    seen.t_ns = filter.time();
    seen.sigma.setConstant(0.1);
    return filter.add({seen.t_ns, sensor, SensorInput{{.height = true}, {}, std::vector{seen}}}, context);
  }

  Context context;
  Hypothesis filter{{.position_sigma_m = 10}, context};
};

TEST_F(HypothesisTest, ASensorsOffsetJoinsTheStateAndIsFoundAnewAfterAStep) {
  for (int i = 0; i < 50; ++i) EXPECT_TRUE(step(80));
  ASSERT_EQ(filter.ekf().state().sensor_errors.size(), 1);
  EXPECT_NEAR(filter.ekf().state().sensor_errors[0], 80, 0.05);
  for (int i = 0; i < 5; ++i) EXPECT_FALSE(step(86));
  for (int i = 0; i < 5; ++i) EXPECT_TRUE(step(86));
  EXPECT_NEAR(filter.ekf().state().sensor_errors[0], 86, 0.2);
  EXPECT_NEAR(filter.ekf().state().T_map_imu.translation.z(), 0, 0.1);
}

}  // namespace

}  // namespace reckon::filter
