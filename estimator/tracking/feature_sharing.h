#pragma once

#include "estimator/tracking/camera_tracker.h"

namespace reckon {

/// Finds the features of one camera of a pair in the other, and passes them on to it.
class FeatureSharing {
 public:
  struct End {
    int camera;
    CameraTracker& tracker;
  };

  struct Counts {
    int offered = 0;  ///< The features that the other camera should see.
    int matched = 0;
  };

  /// The trackers outlive it.
  FeatureSharing(End from, End to, const Pose& T_to_from, double epipolar_tolerance_px)
      : from_(from), to_(to), T_to_from_(T_to_from), tolerance_px_(epipolar_tolerance_px) {}

  int from() const { return from_.camera; }
  int to() const { return to_.camera; }

  /// Between the two cameras' current images.
  Counts match();

  /// Those features that the other camera shows at a better place, just after `match`.
  void handOverThoseNearerItsAxis();

  /// For when only the other camera has a new image, and has yet to follow features into it. Those that it did not
  /// show are dropped.
  void handOverAll();

 private:
  void handOver(Feature feature);
  void realign(const Pose& T_to_from, std::span<const BearingPair> strays);

  End from_;
  End to_;
  Pose T_to_from_;
  double tolerance_px_;
  /// Turns the other camera from its calibration to where its images put the epipolar curves.
  Quaternion realignment_ = Quaternion::Identity();
};

}  // namespace reckon
