#pragma once

#include <optional>

#include "estimator/window/window_options.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// Chooses the frames whose sightings stay in the window: those that see enough that is new, or see it from elsewhere.
class KeyframePolicy {
 public:
  /// Both outlive the policy.
  KeyframePolicy(const WindowRig& rig, const WindowOptions& options) : rig_(rig), options_(options) {}

  bool wants(const FrameTracks& tracks, const Quaternion& R_odom_rig) const;

  /// Makes this the keyframe that later frames are compared with, and gives its number.
  int accept(const FrameTracks& tracks, const Quaternion& R_odom_rig);

  int newestNumber() const { return count_ - 1; }

 private:
  const WindowRig& rig_;
  const WindowOptions& options_;
  FrameTracks last_tracks_;
  Quaternion R_odom_last_ = Quaternion::Identity();
  int count_ = 0;
};

}  // namespace reckon
