#pragma once

#include <optional>

#include "estimator/local/local_state.h"
#include "estimator/window/camera_calibration.h"

namespace reckon {

/// Allows in the published covariance for errors of scale that the window does not know of.
///
/// One is toe-in, a turn of one camera of a pair within the epipolar plane, for as long as that is not corrected. It
/// adds the same to each disparity, and makes all distances wrong, far ones the most. The other is the drift of a
/// scale that nothing measures any more.
class ScaleAllowance {
 public:
  /// `rig` outlives it.
  explicit ScaleAllowance(const WindowRig& rig) : rig_(rig) {}

  /// Takes what the calibration has just found, with the tracks of that frame.
  void review(const CameraCalibration& calibration, const FrameTracks& tracks);

  /// Takes each frame of a window with its state, and inflates the state's covariances.
  void add(const FrameTracks& tracks, LocalState& state);

  /// A new window begins. What is known of the toe-in stays.
  void restart();

  /// Whether the cameras have shown no distance for a while, with no other sensor to measure the scale.
  bool isScaleUnmeasured() const;

 private:
  const WindowRig& rig_;
  double toe_in_error_ = 0;  ///< The relative error of the distance moved that the toe-in causes, as last reviewed.
  double scale_error_ = 0;   ///< The same, fading no faster than the window forgets.
  std::optional<TimeNs> previous_ns_;
  double unmeasured_s_ = 0;                ///< For how long the frames have had tracks, and none with a distance.
  Matrix3 random_walk_ = Matrix3::Zero();  ///< The covariance of the position's error from a scale that wanders.
  Vector3 bias_ = Vector3::Zero();         ///< Its error from a scale that drifts.
};

}  // namespace reckon
