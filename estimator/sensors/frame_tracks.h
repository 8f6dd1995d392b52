#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon {

/// The most cameras that are tracked together.
constexpr int kMostCameras = 8;

/// Names one scene point for as long as it is followed. Never used again.
using TrackId = std::uint64_t;

struct Sighting {
  int camera = 0;  ///< Cameras count from 0, in the rig's order.
  Vector2 pixel;
  Vector3 bearing;  ///< Unit vector in that camera's optical frame.
  /// Its image's stamp less the frame's. A rolling shutter adds to that by the pixel's row.
  TimeNs after_frame_ns = 0;
  std::optional<double> distance_m;  ///< Along the bearing, if the camera measured it.
};

struct Track {
  /// Null if that camera did not see it.
  const Sighting* in(int camera) const {
    for (const Sighting& sighting : sightings) {
      if (sighting.camera == camera) return &sighting;
    }
    return nullptr;
  }

  /// Whether this one frame shows how far away it is.
  bool showsDistance() const { return sightings.size() > 1 || sightings.front().distance_m; }

  TrackId id = 0;
  std::vector<Sighting> sightings;  ///< At least one, by rising camera.
};

/// What the cameras saw at about one instant. With no tracks, it only says that time has passed.
struct FrameTracks {
  /// Removes the sightings that `unwanted` names, and the tracks that are left with none.
  template <typename Predicate>
  void eraseSightings(Predicate unwanted) {
    for (Track& track : tracks) std::erase_if(track.sightings, unwanted);
    std::erase_if(tracks, [](const Track& track) { return track.sightings.empty(); });
  }

  TimeNs t_ns = 0;
  std::vector<Track> tracks;  ///< By rising id.
};

}  // namespace reckon
