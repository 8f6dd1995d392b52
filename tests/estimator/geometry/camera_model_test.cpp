#include "estimator/geometry/camera_model.h"

#include <gtest/gtest.h>

#include "estimator/core/units.h"
#include "tests/support/numeric_jacobian.h"

namespace reckon {
namespace {

const std::array<CameraModel, 7> kCameras{{
    {752, 480, {458, 457}, {367, 248}, PinholeLens{{-0.283, 0.074, 2e-4, 2e-5, 0.001}}},
    {512, 512, {190, 191}, {255, 257}, EquidistantLens{0.0035, 0.0007, -0.002, 0.0002}},
    {752, 480, {1100, 1098}, {370, 240}, UnifiedLens{1.6, {-0.1, 0.2, 1e-3, -5e-4}}},
    {512, 512, {158, 158}, {255, 257}, DoubleSphereLens{-0.17, 0.59}},
    {752, 480, {458, 457}, {367, 248}, PinholeLens{{0.45, -0.07, 2e-4, -1e-4, 0.01, 0.8, 0.03, 0.002}}},
    {752, 480, {460, 459}, {367, 248}, ExtendedUnifiedLens{0.59, 1.12}},
    {752, 480, {420, 419}, {367, 248}, FovLens{0.92}},
}};

class EachLens : public testing::TestWithParam<int> {
 protected:
  const CameraModel& camera = kCameras.at(GetParam());
};

INSTANTIATE_TEST_SUITE_P(CameraModel, EachLens, testing::Range(0, static_cast<int>(kCameras.size())));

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

TEST(CameraModel, TheRationalModelDividesByItsDenominator) {
  const CameraModel camera{.lens = PinholeLens{{.k1 = 0.4, .k4 = 0.8, .k5 = 1.6, .k6 = 6.4}}};
  EXPECT_NEAR(camera.project({0.5, 0, 1}).value().x(), 0.5 * 1.1 / 1.4, 1e-12);
}

TEST(CameraModel, EucmWithASphereIsTheUnifiedModel) {
  const Vector3 point(1.3, -0.4, 0.2);
  const CameraModel extended{.lens = ExtendedUnifiedLens{.alpha = 0.6, .beta = 1}};
  const CameraModel unified{.focal_px = Vector2::Constant(1 / 0.4), .lens = UnifiedLens{.xi = 0.6 / 0.4}};
  EXPECT_LT((extended.project(point).value() - unified.project(point).value()).norm(), 1e-12);
}

TEST(CameraModel, TheFovModelBecomesEquidistantWhereItsTangentIsAHalf) {
  const double w = 2 * std::atan(0.5);
  const CameraModel camera{.lens = FovLens{w}};
  for (const double theta : {0.0, 0.3, 1.7}) {
    EXPECT_NEAR(camera.project({std::sin(theta), 0, std::cos(theta)}).value().x(), theta / w, 1e-12);
  }
}

TEST(CameraModel, BarrelDistortionDoesNotFoldFarPointsIntoTheImage) {
  const CameraModel camera{640, 480, {400, 400}, {320, 240}, PinholeLens{{-0.3}}};
  EXPECT_LT((camera.project({0.5, 0, 1}).value() - Vector2(320 + 400 * 0.5 * 0.925, 240)).norm(), 1e-9);
  EXPECT_FALSE(camera.project({1.8, 0, 1}));
}

}  // namespace
}  // namespace reckon
