#include <functional>
#include <random>

#include <gtest/gtest.h>

#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/sensors/sample_checks.h"
#include "estimator/wheel/wheel_stage.h"

namespace reckon {
namespace {

constexpr TimeNs kWheelPeriodNs = 20 * kMillisecondNs;

TEST(WheelSample, TheThreeInputsDescribeTheSameTurn) {
  // 5 m/s round a circle of 10 m.
  const WheelSample sides =
      WheelSpec{.input = WheelSpec::Input::kLeftAndRight, .track_width_m = 2}.fromInputs({0, 4.5, 5.5});
  const WheelSample steered =
      WheelSpec{.input = WheelSpec::Input::kSpeedAndSteering, .wheelbase_m = 3, .steering_ratio = 15}.fromInputs(
          {0, 5, 15 * std::atan(0.3)});
  for (const WheelSample& sample : {WheelSpec{}.fromInputs({0, 5, 0.5}), sides, steered}) {
    EXPECT_NEAR(sample.speed, 5, 1e-12);
    EXPECT_NEAR(sample.yaw_rate, 0.5, 1e-12);
  }
}

/// The stage's last state after two seconds on a circle of 10 m, with readings that scatter by so much.
LocalState afterAnArc(const WheelSpec& spec, const std::function<double()>& noise) {
  const double root_dt = std::sqrt(toSeconds(kWheelPeriodNs));
  Reporter reporter;
  const auto stage = makeWheelStage({{{"wheel0", spec}}}, reporter);
  LocalState state;
  for (TimeNs t_ns = 0; t_ns <= 2 * kSecondNs; t_ns += kWheelPeriodNs) {
    state = stage->add({0, WheelSample{t_ns, 5, 0.5 + spec.yaw_rate_noise / root_dt * noise()}}).value();
  }
  return state;
}

TEST(WheelStage, FollowsACircleExactly) {
  const Vector3 end = afterAnArc({}, [] { return 0.0; }).T_odom_body.translation;
  EXPECT_LT((end - 10 * Vector3(std::sin(1), 1 - std::cos(1), 0)).norm(), 1e-8);
}

TEST(WheelStage, ItsYawVarianceMatchesNoisyRuns) {
  constexpr int kRuns = 400;
  std::mt19937 random(1);
  std::normal_distribution<double> normal;
  double nees = 0;
  for (int run = 0; run < kRuns; ++run) {
    const LocalState state = afterAnArc({.yaw_rate_noise = 0.02}, [&] { return normal(random); });
    nees += square(so3::twistAboutZ(state.T_odom_body.rotation) - 1) / state.wheel.value().yaw_variance / kRuns;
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
  EXPECT_EQ(findFault({"wheel0", WheelSpec{}}, {0, WheelSample{0, 655.35, 0}}).value().reason, "out_of_range");
  EXPECT_THROW(makeWheelStage({}, reporter), ConfigError);
}

}  // namespace
}  // namespace reckon
