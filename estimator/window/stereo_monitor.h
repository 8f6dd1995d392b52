#pragma once

#include <deque>
#include <optional>

#include "estimator/local/local_state.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// What the sightings of two frames say of the angle between the cameras of a pair.
struct ToeIn {
  double angle_rad = 0;  ///< Of the second camera from its calibration, within the epipolar plane.
  double sigma_rad = 0;
  double scale_per_rad = 0;  ///< The relative error of the distance moved that a radian of it causes.
};

/// Adjusts the motion between two frames, the landmarks that both cameras saw in both, and the second camera's
/// rotation. `T_first_second` is a guess of the rig's motion. Nothing if the sightings do not settle it.
std::optional<ToeIn> measureToeIn(const WindowRig& rig, const FrameTracks& first, const FrameTracks& second,
                                  const Pose& T_first_second, double sigma_px);

/// Allows in the published covariance for an error of the stereo pair's calibration, which the window takes as exact.
///
/// Toe-in adds the same to each disparity. No stereo match shows that, and it makes all distances wrong, far ones the
/// most. Motion does show it, since the parallax between two frames is then not in proportion to the disparity.
class StereoMonitor {
 public:
  /// `rig` is a stereo rig, and outlives the monitor.
  StereoMonitor(const WindowRig& rig, double sigma_px) : rig_(rig), sigma_px_(sigma_px) {}

  /// Takes each frame of a window with its state, and inflates the state's covariances.
  void add(const FrameTracks& tracks, LocalState& state);

  /// A new window begins. What is known of the angle stays.
  void restart();

  /// The median of the recent measurements, if it proves the calibration wrong.
  std::optional<ToeIn> fault() const;

  /// Whether one camera has gone on alone for a while, with no other sensor to measure the scale.
  bool isScaleUnmeasured() const;

 private:
  void noteMatches(const FrameTracks& tracks);
  void measure(const FrameTracks& tracks, const Pose& T_odom_rig);
  void inflateCovariance(LocalState& state);

  const WindowRig& rig_;
  double sigma_px_;
  FrameTracks reference_;
  Pose T_odom_reference_;
  double reference_inverse_distance_ = 0;  ///< The median of its landmarks.
  std::deque<ToeIn> measurements_;
  ToeIn median_;
  std::optional<TimeNs> previous_ns_;
  TimeNs unmatched_ns_ = 0;                ///< For how long the frames have had tracks, and none in both cameras.
  Matrix3 random_walk_ = Matrix3::Zero();  ///< The covariance of the position's error from a scale that wanders.
  Vector3 bias_ = Vector3::Zero();         ///< Its error from a scale that is known to be wrong.
};

}  // namespace reckon
