#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "estimator/window/motion_factor.h"
#include "estimator/window/motion_history.h"
#include "estimator/window/relative_pose_factor.h"
#include "estimator/window/reprojection_factor.h"
#include "tests/support/factor_check.h"

namespace reckon {
namespace {

const Pose kFirst{so3::exp({0.3, -0.2, 1.1}), {1, 2, 3}};
const Pose kSecond{so3::exp({0.1, 0.4, 0.7}), {2, 1.5, 3.2}};
const Pose kMounting{so3::exp({-1.2, 1.2, -1.2}), {0.3, -0.1, 0.2}};

TEST(ReprojectionFactor, MeasuresPixelsOverSigmaForAPointBesideAFisheye) {
  const CameraModel fisheye{640, 640, {200, 200}, {320, 320}, EquidistantLens{}};
  const WindowRig rig(Rig{{{"cam0", CameraSpec{fisheye}, kMounting}, {"imu0", ImuSpec{}}}});
  const Vector3 point_camera(4, 0.5, -0.2);
  const Vector2 seen = fisheye.project(point_camera).value() + Vector2(0.6, -0.8);
  const Sighting sighting{0, seen, fisheye.unproject(seen).value()};
  const Vector3 ray = kSecond * kMounting * point_camera - kFirst.translation;
  const LandmarkAnchor anchor = LandmarkAnchor::along(kFirst.translation, ray.normalized());
  const ReprojectionFactor factor(anchor, rig.sightingOf(sighting, 0.5).value());

  const Vector3 landmark(0, 0, 1 / ray.norm());
  EXPECT_LT((residualOf(factor, {Variable(kSecond), Variable(landmark)}) - Vector2(-1.2, 1.6)).norm(), 0.01);
  EXPECT_NEAR(factor.error(kSecond, landmark), 2, 0.01);
  for (const Vector3& elsewhere : {Vector3(0.1, -0.2, 0.5), Vector3(0.1, 0.1, 0)}) {
    EXPECT_LT(jacobianError(factor, {Variable(kSecond), Variable(elsewhere)}), 1e-7);
  }
}

TEST(RelativePoseFactor, IsZeroAtTheExpectedMotionAndItsJacobiansMatchDifferences) {
  const RelativePoseFactor factor(kMounting, Matrix6::Random());
  EXPECT_LT(residualOf(factor, {Variable(kFirst), Variable(kFirst * kMounting)}).norm(), 1e-12);
  EXPECT_LT(jacobianError(factor, {Variable(kFirst), Variable(kSecond)}), 1e-7);
}

class MotionHistoryTest : public testing::Test {
 protected:
  void roll(double speed, double acceleration, TimeNs until_ns) {
    for (TimeNs t_ns = 0; t_ns <= until_ns; t_ns += 20 * kMillisecondNs) {
      history.add({0, WheelSample{t_ns, speed + acceleration * toSeconds(t_ns), 0.5}});
    }
  }

  Reporter reporter;
  MotionHistory history{Rig{{{"wheel0", WheelSpec{}, kMounting}}}, reporter};
};

TEST_F(MotionHistoryTest, TheMeanIsExactBetweenAnyTwoInstants) {
  roll(5, 2, kSecondNs);
  EXPECT_NEAR(history.between(0, 7 * kMillisecondNs, 493 * kMillisecondNs).value().measured.x(), 5.5, 1e-9);
}

TEST_F(MotionHistoryTest, GivesNothingAcrossAGapOrBeyondItsSamples) {
  roll(5, 0, kSecondNs);
  EXPECT_TRUE(history.between(0, 0, kSecondNs + 20 * kMillisecondNs));
  EXPECT_FALSE(history.between(0, 0, 2 * kSecondNs));
  history.add({0, WheelSample{3 * kSecondNs, 5, 0}});
  EXPECT_FALSE(history.between(0, 0, 2 * kSecondNs));
  history.forgetBefore(kSecondNs / 2);
  EXPECT_FALSE(history.between(0, 0, kSecondNs));
  EXPECT_TRUE(history.between(0, kSecondNs / 2, kSecondNs));
}

TEST_F(MotionHistoryTest, ItsFactorIsZeroRoundABendAndItsJacobiansMatchDifferences) {
  roll(10, 0, kSecondNs);
  const MotionFactor factor(history.between(0, 0, 400 * kMillisecondNs).value(), {});
  const Pose end = kFirst * kMounting * Pose::exp(Vector6{4, 0, 0, 0, 0, 0.2}) * kMounting.inverse();
  // The arc's length is taken to second order in the turn, which leaves a thousandth of a sigma.
  EXPECT_LT(residualOf(factor, {Variable(kFirst), Variable(end), Variable(Errors(0, 0, 0, 0))}).norm(), 1e-3);
  EXPECT_LT(jacobianError(factor, {Variable(kFirst), Variable(kSecond), Variable(Errors(0.1, 0, 0.2, 1))}), 1e-7);
}

}  // namespace
}  // namespace reckon
