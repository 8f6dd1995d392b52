#include "estimator/tracking/fixed_features.h"

#include <functional>
#include <random>

#include <gtest/gtest.h>

#include "estimator/core/units.h"

namespace reckon {
namespace {

/// Rigid groups of points before a camera with 400 px to the radian, at 20 frames a second.
class FixedFeatures : public testing::Test {
 protected:
  /// Where a group is in the camera's frame.
  using Path = std::function<Pose(double t_s)>;

  /// A part of the image plane z = 1, and a range of depths.
  struct Region {
    Vector3 min, max;
  };

  static Pose staying(double /*t_s*/) { return {}; }
  static Pose drivingPast(double t_s) { return {.translation = {0, 0, -2 * t_s}}; }
  static Pose turningPast(double t_s) { return {so3::exp({0.03 * t_s, 0.1 * t_s, 0}), {0.3 * t_s, 0, -t_s}}; }

  /// Gives the group's number.
  int add(int count, const Region& region, Path path) {
    std::uniform_real_distribution<double> share(0, 1);
    paths_.push_back(std::move(path));
    for (int i = 0; i < count; ++i) {
      const Vector3 shares{share(random_), share(random_), share(random_)};
      const Vector3 place = region.min + shares.cwiseProduct(region.max - region.min);
      Point point{static_cast<int>(paths_.size()) - 1, place.z() * Vector3(place.x(), place.y(), 1)};
      point.bearing = point.mobility.home = positionOf(point).normalized();
      points_.push_back(point);
    }
    return static_cast<int>(paths_.size()) - 1;
  }

  void run(double duration_s) {
    constexpr double kFrameS = 0.05;
    std::normal_distribution<double> noise(0, 0.15 * kPixelRad);
    for (int frame = 0; frame < std::lround(duration_s / kFrameS); ++frame) {
      std::vector<FixedFeatureDetector::Followed> followed;
      for (Point& point : points_) {
        followed.push_back({&point.mobility, {point.bearing, point.bearing}});
        if (has_stereo) followed.back().inverse_distance = 1 / positionOf(point).norm();
      }
      now_s_ += kFrameS;
      for (std::size_t i = 0; i < points_.size(); ++i) {
        const Vector3 error{noise(random_), noise(random_), 0};
        followed[i].bearings.second = points_[i].bearing = (positionOf(points_[i]).normalized() + error).normalized();
      }
      detector.addImu(imu, kFrameS);
      detector.update(fromSeconds(now_s_), kFrameS, followed);
    }
  }

  int leftOut(int group) const {
    return std::ranges::count_if(points_, [&](const Point& p) { return p.group == group && p.mobility.isLeftOut(); });
  }

  static constexpr double kPixelRad = 1.0 / 400;
  const Region upper_half{{-0.8, -0.5, 10}, {0.8, 0, 40}};
  const Region bonnet{{-0.8, 0.05, 1.5}, {0.8, 0.5, 2}};
  const Region road{{-0.8, 0.05, 3}, {0.8, 0.5, 6}};
  bool has_stereo = true;
  std::optional<ImuSample> imu;
  FixedFeatureDetector detector{kPixelRad, 40};

 private:
  struct Point {
    int group;
    Vector3 position;
    Vector3 bearing;
    FeatureMobility mobility;
  };

  Vector3 positionOf(const Point& point) const { return paths_[point.group](now_s_) * point.position; }

  std::mt19937 random_{1};
  std::vector<Path> paths_;
  std::vector<Point> points_;
  double now_s_ = 0;
};

TEST_F(FixedFeatures, AStereoPairFindsABonnetThatOutnumbersTheSceneOnAStraightRoad) {
  add(70, upper_half, drivingPast);
  const int own = add(120, bonnet, staying);
  run(0.3);
  EXPECT_EQ(leftOut(own), 120);
  EXPECT_EQ(detector.confirmed(), 0);
  run(2.2);
  EXPECT_EQ(detector.confirmed(), 120);
  EXPECT_FALSE(detector.hasOverlay());
}

TEST_F(FixedFeatures, OneCameraFindsABonnetOnceItTurns) {
  has_stereo = false;
  const int scene = add(70, upper_half, turningPast);
  const int own = add(120, bonnet, staying);
  run(1);
  EXPECT_EQ(leftOut(own), 120);
  EXPECT_EQ(leftOut(scene), 0);
}

TEST_F(FixedFeatures, ABonnetIsRememberedAtAStopAndFoundAgainAfterABump) {
  const int scene = add(70, upper_half, [](double t_s) { return drivingPast(t_s - std::clamp(t_s - 1, 0.0, 3.0)); });
  const int own = add(120, bonnet, [](double t_s) {
    return Pose{so3::exp({t_s > 4.5 && t_s < 4.6 ? 0.015 : 0, 0, 0})};
  });
  run(4);
  EXPECT_EQ(leftOut(own), 120);
  EXPECT_EQ(leftOut(scene), 0);
  run(1.5);
  EXPECT_EQ(leftOut(own), 120);
}

TEST_F(FixedFeatures, DotsAmongTheSceneAreAnOverlay) {
  add(120, {{-0.8, -0.5, 2}, {0.8, 0.5, 6}}, turningPast);
  add(60, {{-0.8, -0.5, 3}, {0.8, 0.5, 3}}, staying);
  run(1);
  EXPECT_TRUE(detector.hasOverlay());
}

TEST_F(FixedFeatures, ASkyLineIsNotFixedWithOrWithoutStereo) {
  add(120, {{-0.8, 0, 10}, {0.8, 0.5, 30}}, drivingPast);
  const int sky_line = add(60, {{-0.8, -0.1, 3000}, {0.8, 0, 5000}}, drivingPast);
  for (const bool stereo : {true, false}) {
    has_stereo = stereo;
    run(1.5);
    EXPECT_EQ(leftOut(sky_line), 0);
  }
}

TEST_F(FixedFeatures, AVanThatKeepsPaceIsLeftOutButNotReported) {
  add(120, {{-0.8, -0.5, 15}, {0.8, 0.5, 50}}, drivingPast);
  const int van = add(20, {{0.1, 0, 8}, {0.3, 0.2, 8}}, staying);
  run(3);
  EXPECT_EQ(leftOut(van), 20);
  EXPECT_EQ(detector.confirmed(), 0);
}

TEST_F(FixedFeatures, AStandingCameraKeepsTheBackgroundOfATurningLorry) {
  add(140, {{-0.8, -0.5, 5}, {0.2, 0.5, 6}}, turningPast);
  const int background = add(60, {{0.2, -0.5, 4}, {0.8, 0.5, 20}}, staying);
  run(2);
  EXPECT_EQ(leftOut(background), 0);
}

/// A train that hides all but the road moves off after three seconds.
Pose trainMovingOff(double t_s) { return {.translation = {std::max(t_s - 3, 0.0), 0, 0}}; }

TEST_F(FixedFeatures, ACameraThatHasJustStoppedKeepsTheRoadBeforeATrain) {
  add(140, upper_half, trainMovingOff);
  const int ground = add(60, road, [](double t_s) { return drivingPast(std::min(t_s, 0.5)); });
  run(5);
  EXPECT_EQ(leftOut(ground), 0);
}

TEST_F(FixedFeatures, ACameraWhoseBiasedImuIsAtRestKeepsTheRoadBeforeATrain) {
  imu = ImuSample{0, {0.08, 0, 0}, {0, -kGravity, 0}};
  add(140, upper_half, trainMovingOff);
  const int ground = add(60, road, staying);
  run(5);
  EXPECT_EQ(leftOut(ground), 0);
}

}  // namespace
}  // namespace reckon
