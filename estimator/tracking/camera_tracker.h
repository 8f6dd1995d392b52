#pragma once

#include <optional>
#include <vector>

#include "estimator/core/pool.h"
#include "estimator/inertial/imu_history.h"
#include "estimator/sensors/camera/camera.h"
#include "estimator/tracking/corner_grid.h"
#include "estimator/tracking/fixed_features.h"
#include "estimator/tracking/scene_motion.h"
#include "estimator/tracking/stereo_matcher.h"
#include "estimator/tracking/tracker_options.h"

namespace reckon {

/// A corner, as the one camera that follows it last saw it.
struct Feature {
  /// Where another camera last showed it.
  struct Shared {
    int camera;
    TimeNs t_ns;  ///< Of that camera's image.
    StereoMatcher::Match match;
  };

  bool isFixed() const { return mobility.state == FeatureMobility::State::kFixed; }
  /// Null if it has no match in that camera.
  Shared* sharedWith(int camera);

  TrackId id;
  Pool<AnchorPatch>::Handle patch;
  PatchWarp warp;
  Vector3 bearing;
  FeatureMobility mobility;
  Vector3 drift = Vector3::Zero();         ///< The bearing's last change a second, beyond what the gyroscope explains.
  std::optional<double> inverse_distance;  ///< From a match or from depth, 1/m.
  std::optional<double> distance_m;        ///< By the depth of the current image.
  std::vector<Shared> shared;
  int age = 0;  ///< Images.
};

/// What the cameras of a tracker have in common. It outlives them.
struct TrackerContext {
  TrackerOptions options;
  ImuHistory imu;
  Pool<AnchorPatch> spare_patches;
  TrackId next_id = 0;
};

/// Finds corners in one camera, and follows them from each of its images to the next.
class CameraTracker {
 public:
  /// `cells` is its usual part of the feature budget.
  CameraTracker(TrackerContext& context, const CameraSpec& spec, const Quaternion& R_imu_camera, int cells);

  /// Makes this 8-bit image the current one.
  void see(TimeNs t_ns, const cv::Mat& pixels);

  /// Moves the features into the current image, and drops those that are lost.
  void follow();

  /// Lays that many cells over the image. Where features have crowded together the oldest stays, and empty cells get
  /// new ones.
  void replenish(int cells);

  /// Gives each feature the distance that the current image's depth shows, if there is any.
  void measureDistances(const Image& image);

  /// Takes over a feature that another camera has followed.
  void adopt(Feature feature);

  /// T_then_now of this camera, for an instant near that of its current image.
  Pose motionTo(TimeNs t_ns) const;

  bool isMasked(const Pixel& pixel) const;

  const CameraSpec& spec() const { return spec_; }
  TimeNs time() const { return current_ns_; }
  TimeNs previousTime() const { return previous_ns_; }
  const Pyramid& image() const { return current_; }
  const FixedFeatureDetector& fixedFeatures() const { return fixed_features_; }
  /// By rising id.
  std::vector<Feature>& features() { return features_; }
  const std::vector<Feature>& features() const { return features_; }

 private:
  /// The camera's move from the previous image to the current one.
  struct Step {
    Matrix3 R_now_before;
    double duration_s;
    double leniency = 1;  ///< Multiplies the tolerances in pixels.
  };

  /// Where a feature is expected: its direction, of any length, and how much nearer it has come.
  struct Guess {
    Vector3 direction;
    float growth = 1;
  };

  Quaternion gyroTurn(TimeNs from_ns, TimeNs to_ns) const;
  void followOnward(const Step& step);
  void followTheRest(const Step& step);
  bool follow(Feature& feature, const Step& step, const Guess& expected, int level) const;
  Vector3 driftNear(const Vector3& bearing) const;
  void findFixedFeatures(const Step& step);
  void removeOutliers(const Step& step);

  TrackerContext& context_;
  CameraSpec spec_;
  Quaternion R_imu_camera_;
  FixedFeatureDetector fixed_features_;
  CornerGrid grid_;
  Pyramid previous_, current_;
  TimeNs previous_ns_ = 0;
  TimeNs current_ns_ = 0;
  std::vector<Feature> features_;
  // How the scene moves in this camera's frame, by the features whose distance is known.
  Vector3 scene_velocity_ = Vector3::Zero();  ///< m/s
  Vector3 scene_turning_ = Vector3::Zero();   ///< rad/s

  // Scratch space.
  std::vector<BearingPair> motions_;
  std::vector<bool> found_;
  std::vector<MovedPoint> points_;
  std::vector<FixedFeatureDetector::Followed> followed_;
};

}  // namespace reckon
