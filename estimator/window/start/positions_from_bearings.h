#pragma once

#include <optional>
#include <span>
#include <vector>

#include "estimator/sensors/frame_tracks.h"

namespace reckon {

/// One camera's position in each frame, up to scale and with the first at the origin, given its attitudes.
///
/// It minimises the distances between each track's rays and its point, Σ |(I - f fᵀ) (point - position)|². With the
/// points eliminated, that is the smallest eigenvector of a small matrix. Nothing if too few tracks have parallax.
std::optional<std::vector<Vector3>> positionsFromBearings(std::span<const FrameTracks> frames, int camera,
                                                          std::span<const Quaternion> R_vision_camera);

}  // namespace reckon
