#include "estimator/window/track_pairs.h"

#include <algorithm>

#include "estimator/core/median.h"

namespace reckon {

std::vector<BearingPair> sharedBearings(const FrameTracks& first, const FrameTracks& second, const WindowRig& rig) {
  std::vector<BearingPair> pairs;
  pairs.reserve(first.tracks.size());
  auto later = second.tracks.begin();
  for (const Track& earlier : first.tracks) {
    while (later != second.tracks.end() && later->id < earlier.id) ++later;
    if (later == second.tracks.end() || later->id != earlier.id) continue;
    for (const Sighting& before : earlier.sightings) {
      const Sighting* after = later->in(before.camera);
      if (after == nullptr) continue;
      const Quaternion& R_rig_camera = rig.cameras[before.camera].T_rig_camera.rotation;
      pairs.push_back({R_rig_camera * before.bearing, R_rig_camera * after->bearing});
      break;
    }
  }
  return pairs;
}

double medianParallaxPx(const std::vector<BearingPair>& pairs, const Quaternion& R_second_first, const WindowRig& rig) {
  if (pairs.empty()) return 0;
  std::vector<double> angles;
  angles.reserve(pairs.size());
  for (const BearingPair& pair : pairs) angles.push_back((R_second_first * pair.first - pair.second).norm());
  return medianInPlace(angles) / rig.cameras.front().model.radiansPerPixel();
}

}  // namespace reckon
