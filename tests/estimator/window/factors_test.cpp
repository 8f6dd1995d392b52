#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "estimator/window/relative_pose_factor.h"
#include "estimator/window/reprojection_factor.h"
#include "estimator/window/wheel_factor.h"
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
  const Track track{1, {Sighting{seen, fisheye.unproject(seen).value()}}};
  const Vector3 ray = kSecond * kMounting * point_camera - kFirst.translation;
  const LandmarkAnchor anchor = LandmarkAnchor::along(kFirst.translation, ray.normalized());
  const ReprojectionFactor factor(anchor, rig.sightingOf(track, 0, 0.5).value());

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

TEST(WheelFactor, IsZeroRoundABendAndItsJacobiansMatchDifferences) {
  WheelIncrement increment;
  increment.integrate(10, 0.5, 0.4, {});
  const WheelFactor factor(increment, kMounting);
  const Pose end = kFirst * kMounting * Pose::exp(Vector6{4, 0, 0, 0, 0, 0.2}) * kMounting.inverse();
  EXPECT_LT(residualOf(factor, {Variable(kFirst), Variable(end), Variable(Vector3(0, 0, 0))}).norm(), 1e-9);
  EXPECT_LT(jacobianError(factor, {Variable(kFirst), Variable(kSecond), Variable(Vector3(0.1, 0, 0.2))}), 1e-7);
}

}  // namespace
}  // namespace reckon
