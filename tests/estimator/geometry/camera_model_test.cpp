#include "estimator/geometry/camera_model.h"

#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "tests/support/numeric_jacobian.h"

namespace reckon {
namespace {

const std::array<CameraModel, 4> kCameras{{
    {752, 480, {458, 457}, {367, 248}, PinholeLens{{-0.283, 0.074, 2e-4, 2e-5, 0.001}}},
    {512, 512, {190, 191}, {255, 257}, EquidistantLens{0.0035, 0.0007, -0.002, 0.0002}},
    {752, 480, {1100, 1098}, {370, 240}, UnifiedLens{1.6, {-0.1, 0.2, 1e-3, -5e-4}}},
    {512, 512, {158, 158}, {255, 257}, DoubleSphereLens{-0.17, 0.59}},
}};

class EachLens : public testing::TestWithParam<int> {
 protected:
  const CameraModel& camera = kCameras.at(GetParam());
};

INSTANTIATE_TEST_SUITE_P(CameraModel, EachLens, testing::Range(0, 4));

TEST_P(EachLens, EveryPixelComesBackFromItsBearing) {
  for (int y = 0; y < camera.height_px; y += 17) {
    for (int x = 0; x < camera.width_px; x += 17) {
      const Vector2 pixel(x, y);
      const Vector3 bearing = camera.unproject(pixel).value();
      EXPECT_NEAR(bearing.norm(), 1, 1e-12);
      EXPECT_LT((camera.project(3.7 * bearing).value() - pixel).norm(), 1e-7) << x << ", " << y;
    }
  }
}

TEST_P(EachLens, JacobianMatchesDifferences) {
  for (const Vector2& pixel : {camera.centre_px, Vector2(20, 30), Vector2(400, 100), Vector2(500, 470)}) {
    const Vector3 point = 2.5 * camera.unproject(pixel).value();
    Matrix<2, 3> analytic;
    ASSERT_TRUE(camera.project(point, &analytic));
    const MatrixX numeric =
        numericJacobian(3, [&](const VectorX& d) -> VectorX { return camera.project(point + d).value(); });
    EXPECT_LT((analytic - numeric).norm(), 1e-5);
  }
}

TEST_P(EachLens, SeesNothingStraightBehindIt) {
  EXPECT_FALSE(camera.project({0, 0, -1}));
  EXPECT_FALSE(camera.project({0, 0, 0}));
}

TEST(CameraModel, AnIdealFisheyeMapsARightAngleToHalfPi) {
  const CameraModel camera{640, 640, {200, 200}, {320, 320}, EquidistantLens{}};
  EXPECT_LT((camera.project({1, 0, 0}).value() - Vector2(320 + 100 * kPi, 320)).norm(), 1e-9);
  EXPECT_NEAR(camera.radiansPerPixel(), 1.0 / 200, 1e-12);
}

TEST(CameraModel, BarrelDistortionDoesNotFoldFarPointsIntoTheImage) {
  const CameraModel camera{640, 480, {400, 400}, {320, 240}, PinholeLens{{-0.3}}};
  EXPECT_LT((camera.project({0.5, 0, 1}).value() - Vector2(320 + 400 * 0.5 * 0.925, 240)).norm(), 1e-9);
  EXPECT_FALSE(camera.project({1.8, 0, 1}));
}

}  // namespace
}  // namespace reckon
