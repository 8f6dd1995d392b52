#include <gtest/gtest.h>

#include "estimator/geometry/so3.h"
#include "estimator/window/calibrating_factor.h"
#include "estimator/window/distance_factor.h"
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

/// A rolling shutter, on a rig that turns and moves, sees a point 7 ms after the frame's stamp.
class SightingInMotion : public testing::Test {
 protected:
  static constexpr double kSigmaPx = 0.5;

  SightingInMotion() {
    rig.cameras[0].readout_s = 0.03;
    const double instant_s = 0.007 + 0.03 * (400.0 / 480 - 0.5);
    const Pose T_odom_camera = kSecond * Pose::exp(instant_s * twist) * kMounting;
    const Vector3 ray = T_odom_camera * (3 * seen.bearing) - kFirst.translation;
    anchor = LandmarkAnchor::along(kFirst.translation, ray.normalized());
    landmark = {0, 0, 1 / ray.norm()};
    reprojection.assign(anchor, rig.sightingOf(seen, kSigmaPx, motion).value());
  }

  /// The reprojection error with a camera that has really been changed.
  VectorX errorWith(const VectorX& change) const {
    WindowRig changed = rig;
    WindowRig::Camera& camera = changed.cameras[0];
    camera.T_rig_camera =
        kMounting * Pose{so3::exp(change.segment<3>(CameraChange::kTurn)), change.segment<3>(CameraChange::kShift)};
    camera.focal_scale += change[CameraChange::kFocal];
    camera.readout_s = camera.readout_s.value_or(0) + change[CameraChange::kReadout];
    camera.time_offset_s += change[CameraChange::kTimeOffset];
    return residualOf(ReprojectionFactor(anchor, changed.sightingOf(seen, kSigmaPx, motion).value()),
                      {Variable(kSecond), Variable(landmark)});
  }

  const CameraModel model{641, 481, {400, 400}, {320, 240}, PinholeLens{{.k1 = -0.2}}};
  const Vector6 twist{1, -0.5, 0.3, 0.4, -0.8, 0.6};
  const FrameMotion motion{{0, 0.03}, [this](double /*from_s*/, double /*to_s*/) { return twist; }};
  const Sighting seen{0, {500, 400}, model.unproject({500, 400}).value(), 7 * kMillisecondNs};
  WindowRig rig{Rig{{{"cam0", CameraSpec{model}, kMounting}, {"imu0", ImuSpec{}}}}};
  LandmarkAnchor anchor;
  Vector3 landmark;
  ReprojectionFactor reprojection;
};

TEST_F(SightingInMotion, IsPlacedAtTheInstantOfItsRow) {
  EXPECT_LT(reprojection.error(kSecond, landmark), 0.1);
  EXPECT_GT(ReprojectionFactor(anchor, rig.sightingOf(seen, kSigmaPx).value()).error(kSecond, landmark), 10);
}

TEST_F(SightingInMotion, ItsDistanceFactorMeasuresInverseDistanceAndItsJacobiansMatchDifferences) {
  DistanceFactor factor;
  factor.assign(reprojection, 2.5, 0.01);
  EXPECT_NEAR(residualOf(factor, {Variable(kSecond), Variable(landmark)})[0], (1 / 3.0 - 1 / 2.5) / 0.01, 0.01);
  EXPECT_NEAR(factor.error(kSecond, landmark), (1 / 2.5 - 1 / 3.0) / 0.01, 0.01);
  EXPECT_LT(jacobianError(factor, {Variable(kSecond), Variable(Vector3(0.1, -0.2, 0.5))}), 1e-7);
}

TEST_F(SightingInMotion, ItsCalibratingFactorIsTheFirstOrderOfARealChangeToTheCamera) {
  using Change = Matrix<CameraChange::kSize, 1>;
  CalibratingFactor factor;
  factor.assign(reprojection, seen, rig, motion, kSigmaPx);
  const MatrixX real =
      numericJacobian(CameraChange::kSize, [this](const VectorX& change) { return errorWith(change); });
  const MatrixX modelled = numericJacobian(CameraChange::kSize, [&](const VectorX& change) {
    return residualOf(factor, {Variable(kSecond), Variable(Change(change)), Variable(landmark)});
  });
  // The twist is along the axes of the frame's instant, from which the rig has turned by a degree.
  for (int i = 0; i < CameraChange::kSize; ++i) {
    EXPECT_LT((modelled - real).col(i).norm(), 0.02 * real.col(i).norm()) << i;
  }
  EXPECT_LT(jacobianError(factor, {Variable(kFirst), Variable(Change::Zero().eval()), Variable(Vector3(0.1, 0, 0.5))}),
            1e-7);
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
