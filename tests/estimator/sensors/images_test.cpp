#include <gtest/gtest.h>
#include <opencv2/core.hpp>

#include "estimator/core/units.h"
#include "estimator/sensors/camera/contrast_mapper.h"
#include "estimator/sensors/depth/depth_assignment.h"
#include "estimator/sensors/depth/depth_registration.h"

namespace reckon {
namespace {

using Counts = cv::Mat_<std::uint16_t>;

/// 500 counts from left to right, from `darkest` on.
Counts ramp(int darkest) {
  Counts counts(100, 500);
  counts.forEach([&](std::uint16_t& count, const int* place) { count = darkest + place[1]; });
  return counts;
}

cv::Mat_<std::uint8_t> mapped(ContrastMapper& mapper, int frame, const Counts& counts) {
  Image image{frame * 50 * kMillisecondNs, counts};
  mapper.apply(image);
  return image.pixels;
}

TEST(ContrastMapper, SpreadsANarrowRangeAndIgnoresAHotSpot) {
  Counts counts = ramp(22000);
  counts(cv::Rect(0, 0, 15, 15)) = 60000;
  ContrastMapper mapper;
  const auto grey = mapped(mapper, 0, counts);
  EXPECT_LT(grey(50, 0), 20);
  EXPECT_GT(grey(50, 499), 235);
}

TEST(ContrastMapper, HoldsThroughFlickerFollowsDriftSlowlyAndLeapsAfterAStep) {
  ContrastMapper mapper;
  const int first = mapped(mapper, 0, ramp(22000))(0, 250);
  EXPECT_EQ(mapped(mapper, 1, ramp(22010))(0, 240), first);
  for (int frame = 2, before = first; frame < 300; ++frame) {
    const int grey = mapped(mapper, frame, ramp(22000 + 2 * frame))(0, 250);
    ASSERT_NEAR(grey, before, 2);
    before = grey;
    ASSERT_NEAR(grey, first, 40);
  }
  EXPECT_NEAR(mapped(mapper, 300, ramp(30000))(0, 250), first, 1);
}

TEST(ContrastMapper, TheImagesOfAStuckCameraStayAlike) {
  ContrastMapper mapper;
  mapped(mapper, 0, ramp(22000));
  const cv::Mat first = mapped(mapper, 1, ramp(22150));
  EXPECT_EQ(cv::norm(mapped(mapper, 2, ramp(22150)), first), 0);
}

const CameraModel kDepthLens{320, 240, {300, 300}, {159.5, 119.5}, PinholeLens()};

TEST(DepthRegistration, AWallHasItsDepthAtEveryPixelOfATurnedFinerFisheye) {
  const CameraModel camera{800, 600, {700, 700}, {400, 300}, EquidistantLens{0.02}};
  const Pose T_depth_camera{Quaternion(Eigen::AngleAxisd(0.1, Vector3::UnitY())), {0.06, -0.02, 0.01}};
  DepthRegistration registration(kDepthLens, 0.001, camera, T_depth_camera.inverse());
  const Counts depth = registration.apply(Counts(240, 320, 2000));
  for (int y = 100; y < 500; ++y) {
    for (int x = 100; x < 600; ++x) {
      const Vector3 bearing = camera.unproject(Vector2(x, y)).value();
      const double range_m = (2 - T_depth_camera.translation.z()) / (T_depth_camera.rotation * bearing).z();
      ASSERT_NEAR(depth(y, x), 1000 * range_m * bearing.z(), 2) << x << ", " << y;
    }
  }
  EXPECT_EQ(depth(300, 799), 0);
}

TEST(DepthRegistration, APostHidesTheWallOnOneSideAndLeavesItUnknownOnTheOther) {
  Counts scene(240, 320, 3000);
  scene.colRange(150, 170) = 1000;
  // From 10 cm to the right, the post moves 30 pixels to the left, and the wall 10.
  DepthRegistration registration(kDepthLens, 0.001, kDepthLens, {.translation = {-0.1, 0, 0}});
  const Counts depth = registration.apply(scene);
  EXPECT_EQ(depth(120, 117), 3000);
  for (int x = 121; x < 139; ++x) EXPECT_EQ(depth(120, x), 1000);
  for (int x = 142; x < 158; ++x) EXPECT_EQ(depth(120, x), 0);
  EXPECT_EQ(depth(120, 162), 3000);
}

TEST(DepthAssignment, DepthGoesToTheCameraNearestInViewAndRegisteredDepthOnlyToItsOwn) {
  const Pose backwards{Quaternion(Eigen::AngleAxisd(kPi, Vector3::UnitY()))};
  Rig rig{{{"rear", CameraSpec{kDepthLens}, backwards},
           {"colour", CameraSpec{kDepthLens}, {.translation = {0.015, 0, 0}}},
           {"infrared", CameraSpec{kDepthLens}},
           {"depth0", DepthSpec{kDepthLens}},
           {"depth1", DepthSpec{.camera = "rear"}}}};
  EXPECT_EQ(cameraServedBy(assignDepth(rig), 3), 2);
  EXPECT_EQ(cameraServedBy(assignDepth(rig), 4), 0);
  rig.sensors[2].state = Sensor::State::kDisabled;
  EXPECT_EQ(cameraServedBy(assignDepth(rig), 3), 1);
  rig.sensors[1].state = Sensor::State::kDisabled;
  EXPECT_EQ(cameraServedBy(assignDepth(rig), 3), std::nullopt);
  rig.sensors[0].state = Sensor::State::kDisabled;
  rig.sensors[3].state = Sensor::State::kDisabled;
  rig.sensors[1].state = Sensor::State::kEnabled;
  EXPECT_EQ(cameraServedBy(assignDepth(rig), 4), std::nullopt);
}

}  // namespace
}  // namespace reckon
