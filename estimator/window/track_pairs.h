#pragma once

#include <vector>

#include "estimator/geometry/two_view.h"
#include "estimator/sensors/frame_tracks.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// The bearings of the tracks that one camera saw in both frames, turned to the rig's axes.
std::vector<BearingPair> sharedBearings(const FrameTracks& first, const FrameTracks& second, const WindowRig& rig);

/// The median angle between the bearings of each pair, once `R_second_first` is taken out, in pixels of the rig's
/// first camera. Zero if there are none.
double medianParallaxPx(const std::vector<BearingPair>& pairs, const Quaternion& R_second_first, const WindowRig& rig);

}  // namespace reckon
