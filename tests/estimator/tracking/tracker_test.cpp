#include "estimator/tracking/tracker.h"

#include <map>
#include <random>
#include <utility>

#include <gtest/gtest.h>
#include <opencv2/imgproc.hpp>

#include "estimator/tracking/epipolar_filter.h"

namespace reckon {
namespace {

constexpr TimeNs kFrameNs = 50 * kMillisecondNs;
constexpr double kFocalPx = 300;
constexpr double kBaselineM = 0.2;
const CameraModel kModel{400, 300, {kFocalPx, kFocalPx}, {199.5, 149.5}, PinholeLens{}};

/// A stereo rig, whose body is its left camera, in front of a papered wall at z = 3 m.
class TrackerAtAWall : public testing::Test {
 protected:
  static constexpr double kWallM = 3;

  TrackerAtAWall() {
    cv::Mat blobs(160, 160, CV_8U);
    cv::RNG(1).fill(blobs, cv::RNG::UNIFORM, 20, 200);
    cv::resize(blobs, paper_, {1600, 1600}, 0, 0, cv::INTER_CUBIC);
  }

  cv::Mat render(const Pose& T_world_camera, double gain) const {
    constexpr double kTexelsPerM = 160;
    Matrix3 to_ray;
    to_ray << 1 / kFocalPx, 0, -199.5 / kFocalPx, 0, 1 / kFocalPx, -149.5 / kFocalPx, 0, 0, 1;
    const Vector3 origin = T_world_camera.translation;
    Matrix3 to_texel;
    to_texel << kTexelsPerM * (kWallM - origin.z()), 0, 800 + kTexelsPerM * origin.x(), 0,
        kTexelsPerM * (kWallM - origin.z()), 800 + kTexelsPerM * origin.y(), 0, 0, 1;
    const Matrix3 transposed = (to_texel * T_world_camera.rotation.toRotationMatrix() * to_ray).transpose();
    cv::Mat image;
    cv::warpPerspective(paper_, image, cv::Matx33d(transposed.data()), {400, 300},
                        cv::INTER_LINEAR | cv::WARP_INVERSE_MAP);
    return gain * image;
  }

  FrameImages frameAt(int index, const Pose& T_world_body, double gain = 1) const {
    const TimeNs t_ns = index * kFrameNs;
    return {t_ns,
            {{t_ns, render(T_world_body, gain)}, {t_ns, render(T_world_body * rig[1].T_body_sensor, 0.8 * gain)}}};
  }

  /// The worst error, in pixels, against the point on the wall at which each track was first seen.
  double worstErrorPx(const FrameTracks& frame, const Pose& T_world_body) {
    double worst = 0;
    for (const Track& track : frame.tracks) {
      for (const Sighting& seen : track.sightings) {
        const Pose T_world_camera = T_world_body * rig[seen.camera].T_body_sensor;
        const Vector3 ray = T_world_camera.rotation * seen.bearing;
        const Vector3 on_wall = T_world_camera.translation + (kWallM - T_world_camera.translation.z()) / ray.z() * ray;
        const Vector3& point = points_.try_emplace(track.id, on_wall).first->second;
        worst = std::max(worst, (*kModel.project(T_world_camera.inverse() * point) - seen.pixel).norm());
      }
    }
    return worst;
  }

  static int countWith(const FrameTracks& frame, int camera, TrackId up_to) {
    return std::count_if(frame.tracks.begin(), frame.tracks.end(),
                         [&](const Track& track) { return track.in(camera) != nullptr && track.id <= up_to; });
  }

  Rig rig{{{"cam0", CameraSpec{kModel}},
           {"cam1", CameraSpec{kModel}, {.translation = {kBaselineM, 0, 0}}},
           {"imu0", ImuSpec{}}}};

 private:
  cv::Mat paper_;
  std::map<TrackId, Vector3> points_;
};

TEST_F(TrackerAtAWall, TracksDoNotCreepUnderRollZoomAndChangingExposure) {
  Tracker tracker(rig, {});
  const FrameTracks first = tracker.track(frameAt(0, {}));
  worstErrorPx(first, {});
  FrameTracks last;
  for (int i = 1; i <= 40; ++i) {
    const Pose pose{so3::exp({0, 0.002 * i, 0.01 * i}), {0.1 * std::sin(0.3 * i), 0, 0.01 * i}};
    last = tracker.track(frameAt(i, pose, i % 2 == 0 ? 1.2 : 0.7));
    ASSERT_LT(worstErrorPx(last, pose), 0.5) << "frame " << i;
  }
  EXPECT_GT(countWith(last, 0, first.tracks.back().id), 50);
  EXPECT_GT(countWith(last, 1, first.tracks.back().id), 40);
}

TEST_F(TrackerAtAWall, TheGyroscopeCarriesTracksThroughAJerkOfNinetyPixels) {
  Tracker tracker(rig, {});
  const FrameTracks first = tracker.track(frameAt(0, {}));
  worstErrorPx(first, {});
  const Vector3 turn(0, 0.3, 0);
  for (const TimeNs t_ns : {TimeNs{0}, kFrameNs}) tracker.addImu({t_ns, turn / toSeconds(kFrameNs)});
  const FrameTracks second = tracker.track(frameAt(1, {so3::exp(turn)}));
  EXPECT_GT(countWith(second, 0, first.tracks.back().id), 0.5 * first.tracks.size());
  EXPECT_LT(worstErrorPx(second, {so3::exp(turn)}), 1);
}

TEST_F(TrackerAtAWall, TracksGoOnInTheRightCameraWhenTheLeftMissesAFrame) {
  Tracker tracker(rig, {});
  const FrameTracks first = tracker.track(frameAt(0, {}));
  worstErrorPx(first, {});
  for (int i = 1; i <= 2; ++i) {
    const Pose pose{.translation = {0.03 * i, 0, 0}};
    FrameImages images = frameAt(i, pose);
    if (i == 1) images.images[0].pixels.release();
    const FrameTracks frame = tracker.track(images);
    EXPECT_GT(countWith(frame, 1, first.tracks.back().id), 100);
    EXPECT_EQ(countWith(frame, 0, first.tracks.back().id) > 100, i == 2);
    EXPECT_LT(worstErrorPx(frame, pose), 0.5);
  }
}

TEST_F(TrackerAtAWall, NothingIsTrackedUnderTheMask) {
  cv::Mat mask(300, 400, CV_8U, cv::Scalar(255));
  mask.colRange(0, 150) = 0;
  std::get<CameraSpec>(rig.sensors[0].spec).mask = mask;
  Tracker tracker(rig, {});
  for (int i = 0; i < 8; ++i) {
    const FrameTracks frame = tracker.track(frameAt(i, {.translation = {0.05 * i, 0, 0}}));
    EXPECT_GT(frame.tracks.size(), 50);
    for (const Track& track : frame.tracks) EXPECT_GE(track.in(0)->pixel.x(), 150);
  }
}

TEST_F(TrackerAtAWall, APartOfTheVehicleGivesNoLastingTracksAndIsReportedWithinThreeSeconds) {
  constexpr int kTop = 170;
  const FrameImages near = frameAt(0, {.translation = {0, 2, 1}});
  Tracker tracker(rig, {});
  FrameTracks before, frame;
  for (int i = 0; i < 60; ++i) {
    FrameImages images = frameAt(i, {.translation = {0.02 * i, 0, 0}});
    for (int camera = 0; camera < 2; ++camera) {
      near.images[camera].pixels.rowRange(kTop, 300).copyTo(images.images[camera].pixels.rowRange(kTop, 300));
    }
    before = std::exchange(frame, tracker.track(images));
  }
  EXPECT_GT(tracker.counts().fixed, 50);
  EXPECT_GT(countWith(frame, 0, before.tracks.back().id), 70);
  for (const Track& track : frame.tracks) {
    // With no turn, a feature that only one camera sees may be far away.
    if (track.id > before.tracks.back().id || track.in(1) == nullptr) continue;
    EXPECT_LT(track.in(0)->pixel.y(), kTop + 6);
  }
}

TEST_F(TrackerAtAWall, ACoveredLensGivesNoTracks) {
  Tracker tracker(rig, {});
  tracker.track(frameAt(0, {}));
  EXPECT_TRUE(tracker.track(frameAt(1, {}, 0)).tracks.empty());
}

TEST(EpipolarFilter, RejectsThePointsThatMoveByThemselves) {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> uniform(-1, 1);
  const Pose T_second_first{so3::exp({0.02, -0.05, 0.01}), {0.4, 0, 0}};
  std::vector<BearingPair> pairs;
  for (int i = 0; i < 100; ++i) {
    const Vector3 point = (5 + 3 * uniform(random)) * Vector3{uniform(random), uniform(random), 1};
    const Vector3 own_motion(0, i % 5 == 0 ? 0.3 + 0.1 * uniform(random) : 0, 0);
    pairs.push_back({point.normalized(), (T_second_first * point + own_motion).normalized()});
  }
  const std::vector<bool> agree = agreeOnOneMotion(pairs, 1e-3);
  for (int i = 0; i < 100; ++i) EXPECT_EQ(agree[i], i % 5 != 0) << i;
}

}  // namespace
}  // namespace reckon
