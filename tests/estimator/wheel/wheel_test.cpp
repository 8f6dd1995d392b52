#include <random>

#include <gtest/gtest.h>

#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/wheel/wheel_preintegration.h"
#include "estimator/wheel/wheel_stage.h"

namespace reckon {
namespace {

constexpr TimeNs kWheelPeriodNs = 20 * kMillisecondNs;

WheelBuffer circling(double speed, double yaw_rate, TimeNs until_ns) {
  WheelBuffer buffer({});
  for (TimeNs t_ns = 0; t_ns <= until_ns; t_ns += kWheelPeriodNs) buffer.add({t_ns, speed, yaw_rate});
  return buffer;
}

Vector3 valuesOf(const WheelIncrement& increment) {
  return {increment.translation.x(), increment.translation.y(), increment.yaw};
}

TEST(WheelSample, TheThreeInputsDescribeTheSameTurn) {
  // 5 m/s round a circle of 10 m.
  const WheelSample sides = wheelSample({.input = WheelSpec::Input::kLeftAndRight, .track_width_m = 2}, 0, 4.5, 5.5);
  const WheelSample steered =
      wheelSample({.input = WheelSpec::Input::kSpeedAndSteering, .wheelbase_m = 3, .steering_ratio = 15}, 0, 5,
                  15 * std::atan(0.3));
  for (const WheelSample& sample : {wheelSample({}, 0, 5, 0.5), sides, steered}) {
    EXPECT_NEAR(sample.speed, 5, 1e-12);
    EXPECT_NEAR(sample.yaw_rate, 0.5, 1e-12);
  }
}

TEST(WheelBuffer, FollowsACircleExactlyBetweenAnyTwoInstants) {
  const TimeNs from_ns = 7 * kMillisecondNs;
  const WheelIncrement quarter = circling(5, 0.5, 4 * kSecondNs).between(from_ns, from_ns + fromSeconds(kPi)).value();
  EXPECT_LT((valuesOf(quarter) - Vector3(10, 10, kPi / 2)).norm(), 1e-8);
}

TEST(WheelBuffer, GivesNothingAcrossAGapOrBeyondItsSamples) {
  WheelBuffer buffer = circling(5, 0, kSecondNs);
  EXPECT_TRUE(buffer.between(0, kSecondNs + kWheelPeriodNs));
  EXPECT_FALSE(buffer.between(0, 2 * kSecondNs));
  buffer.add({3 * kSecondNs, 5, 0});
  EXPECT_FALSE(buffer.between(0, 2 * kSecondNs));
  buffer.forgetBefore(kSecondNs / 2);
  EXPECT_FALSE(buffer.between(0, kSecondNs));
  EXPECT_TRUE(buffer.between(kSecondNs / 2, kSecondNs));
}

TEST(WheelIncrement, ItsCovarianceMatchesNoisyRuns) {
  constexpr int kRuns = 400;
  constexpr double kDt = 0.02;
  const WheelSpec spec{.yaw_rate_noise = 0.02};
  const WheelIncrement exact = [&] {
    WheelIncrement increment;
    for (int i = 0; i < 100; ++i) increment.integrate(5, 0.5, kDt, spec);
    return increment;
  }();
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  double nees = 0;
  for (int run = 0; run < kRuns; ++run) {
    WheelIncrement noisy;
    for (int i = 0; i < 100; ++i) {
      noisy.integrate(5, 0.5 + spec.yaw_rate_noise / std::sqrt(kDt) * normal(random), kDt, spec);
      noisy.translation += spec.speed_noise * std::sqrt(5 * kDt) * Vector2{normal(random), normal(random)};
    }
    const Vector3 miss = valuesOf(noisy) - valuesOf(exact);
    nees += miss.dot(exact.covariance.inverse() * miss) / (3 * kRuns);
  }
  EXPECT_NEAR(nees, 1, 0.15);
}

/// Feeds a wheel stage steady readings, with a little noise on the yaw rate.
class WheelStageTest : public testing::Test {
 protected:
  LocalState drive(double duration_s, double speed, double yaw_rate) {
    LocalState state;
    for (const TimeNs end_ns = t_ns + fromSeconds(duration_s); t_ns < end_ns; t_ns += kWheelPeriodNs) {
      state = stage->add({0, WheelSample{t_ns, speed, yaw_rate + noise(random)}}).value();
    }
    return state;
  }

  Reporter reporter;
  std::unique_ptr<LocalStage> stage =
      makeWheelStage({{{"wheel0", WheelSpec{}, {.translation = {-2, 0, 0}}}}}, reporter);
  TimeNs t_ns = 0;
  std::mt19937 random{1};
  std::normal_distribution<double> noise{0, 0.002};
};

TEST_F(WheelStageTest, AtRestThePoseIsLockedAndTheBiasIsLearned) {
  const LocalState rested = drive(20, 0, 0.02);
  EXPECT_EQ(rested.T_odom_body.matrix(), Matrix4::Identity());
  EXPECT_NEAR(rested.wheel.value().yaw_rate_bias, 0.02, 3e-4);
  const LocalState near = drive(10, 1, 0.02);
  const LocalState far = drive(50, 1, 0.02);
  EXPECT_LT((far.T_odom_body.translation - Vector3(60, 0, 0)).norm(), 0.5) << "the bias would bend it by 30 m";
  EXPECT_GT(far.pose_covariance(0, 0), 6 * near.pose_covariance(0, 0));
}

TEST_F(WheelStageTest, TurningOnTheSpotIsNotRestAndSwingsTheBody) {
  drive(5, 0, 0);
  const LocalState turned = drive(kPi / 0.2, 0, 0.2);
  EXPECT_LT((turned.T_odom_body.translation - Vector3(-4, 0, 0)).norm(), 0.05);
  EXPECT_NEAR(turned.velocity_odom.y(), -0.4, 0.02);
}

TEST_F(WheelStageTest, FixesThatRunAheadOfTheWheelsAreNoGap) {
  for (int second = 0; second < 5; ++second) {
    EXPECT_EQ(drive(1, 5, 0).quality, LocalState::Quality::kTracking);
    EXPECT_FALSE(stage->add({1, GnssFix{t_ns + 1000 * kSecondNs}}));
  }
  const LocalState coasting = stage->add({1, GnssFix{t_ns + 1001 * kSecondNs}}).value();
  EXPECT_EQ(coasting.quality, LocalState::Quality::kCoasting);
  EXPECT_NEAR(coasting.T_odom_body.translation.x(), 30, 0.2);
}

TEST_F(WheelStageTest, RefusesAnAbsurdReadingAndARigWithNoWheels) {
  EXPECT_FALSE(stage->add({0, WheelSample{0, 655.35, 0}}));
  EXPECT_THROW(makeWheelStage({}, reporter), ConfigError);
}

}  // namespace
}  // namespace reckon
