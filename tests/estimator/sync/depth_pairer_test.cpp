#include "estimator/sync/depth_pairer.h"

#include <map>

#include <gtest/gtest.h>

#include "estimator/sensors/depth/depth_assignment.h"

namespace reckon {
namespace {

/// A camera at 25 Hz with registered depth, and an IMU. Times are in milliseconds.
class DepthPairing : public testing::Test {
 protected:
  using Pairs = std::map<int, std::optional<int>>;

  void arrange(double depth_rate_hz) {
    const Rig rig{
        {{"cam0", CameraSpec{{2, 2}}, {}, 25}, {"depth0", DepthSpec(), {}, depth_rate_hz}, {"imu0", ImuSpec()}}};
    pairer.arrange(assignDepth(rig), {});
  }

  static Measurement depthAt(int t_ms, int value) {
    return {1, DepthImage{t_ms * kMillisecondNs, cv::Mat(2, 2, CV_16UC1, cv::Scalar(value))}};
  }
  void image(int t_ms) { add({0, Image{t_ms * kMillisecondNs}}); }
  void depth(int t_ms) { add(depthAt(t_ms, t_ms)); }
  void imu(int t_ms) { add({2, ImuSample{t_ms * kMillisecondNs}}); }

  void add(const Measurement& measurement) {
    for (const Measurement& passed : pairer.add(measurement)) {
      const auto* paired = std::get_if<Image>(&passed.reading);
      if (paired == nullptr) continue;
      std::optional<int>& depth_ms = released[static_cast<int>(paired->t_ns / kMillisecondNs)];
      if (paired->depth.empty()) continue;
      depth_ms = paired->depth.at<std::uint16_t>(0);
      EXPECT_EQ(paired->t_ns + paired->depth_offset_ns, *depth_ms * kMillisecondNs);
    }
  }

  Reporter silent;
  DepthPairer pairer{silent};
  Pairs released;  ///< The time of each image's depth.
};

TEST_F(DepthPairing, AnImageGoesOnAsSoonAsItHasItsDepthInEitherOrder) {
  arrange(25);
  image(0);
  EXPECT_TRUE(released.empty());
  depth(0);
  depth(41);
  image(40);
  EXPECT_EQ(released, (Pairs{{0, 0}, {40, 41}}));
}

TEST_F(DepthPairing, FasterDepthGivesItsNearestImage) {
  arrange(100);
  for (const int t_ms : {22, 32}) depth(t_ms);
  image(40);
  for (const int t_ms : {42, 52}) depth(t_ms);
  EXPECT_EQ(released, (Pairs{{40, 42}}));
}

TEST_F(DepthPairing, SlowerDepthServesOnlyTheImagesThatAreNear) {
  arrange(12.5);
  for (const int t_ms : {0, 80}) {
    image(t_ms);
    depth(t_ms + 12);
    image(t_ms + 40);
  }
  EXPECT_EQ(released, (Pairs{{0, 12}, {40, {}}, {80, 92}, {120, {}}}));
}

TEST_F(DepthPairing, LateDepthIsWaitedForBrieflyAndSilentDepthNotAtAll) {
  arrange(25);
  depth(0);
  image(40);
  imu(200);
  EXPECT_TRUE(released.empty());
  imu(300);
  image(600);
  EXPECT_EQ(released, (Pairs{{40, {}}, {600, {}}}));
}

TEST_F(DepthPairing, AStuckSensorIsRecognised) {
  arrange(25);
  depth(7);
  EXPECT_TRUE(pairer.repeats(depthAt(47, 7)));
  EXPECT_FALSE(pairer.repeats(depthAt(47, 8)));
}

}  // namespace
}  // namespace reckon
