#include "estimator/window/keyframe_policy.h"

#include <algorithm>

#include "estimator/window/track_pairs.h"

namespace reckon {

bool KeyframePolicy::wants(const FrameTracks& tracks, const Quaternion& R_odom_rig) const {
  constexpr std::size_t kMinTracks = 5;
  if (tracks.tracks.size() < kMinTracks) return false;
  const std::vector<BearingPair> shared = sharedBearings(last_tracks_, tracks, rig_);
  const double overlap = static_cast<double>(shared.size()) / tracks.tracks.size();
  return overlap < options_.keyframe_overlap ||
         medianParallaxPx(shared, R_odom_rig.conjugate() * R_odom_last_, rig_) > options_.keyframe_parallax_px;
}

int KeyframePolicy::accept(const FrameTracks& tracks, const Quaternion& R_odom_rig) {
  last_tracks_ = tracks;
  R_odom_last_ = R_odom_rig;
  return count_++;
}

}  // namespace reckon
