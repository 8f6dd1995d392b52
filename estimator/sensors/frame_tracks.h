#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon {

/// The most cameras that one tracker follows: a stereo pair. They are numbered in the rig's order.
constexpr int kMaxCameras = 2;

/// Names one scene point for as long as it is followed. Never used again.
using TrackId = std::uint64_t;

struct Sighting {
  Vector2 pixel;
  Vector3 bearing;  ///< Unit vector in that camera's optical frame.
};

struct Track {
  TrackId id = 0;
  std::array<std::optional<Sighting>, kMaxCameras> cameras;  ///< At least one is set.
};

/// What the cameras saw at one instant. With no tracks, it only says that time has passed.
struct FrameTracks {
  TimeNs t_ns = 0;
  std::vector<Track> tracks;  ///< By rising id.
};

}  // namespace reckon
