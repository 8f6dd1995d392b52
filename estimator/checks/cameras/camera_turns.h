#pragma once

#include "estimator/checks/series.h"
#include "estimator/geometry/camera_model.h"
#include "estimator/geometry/two_view.h"
#include "estimator/sensors/frame_tracks.h"

namespace reckon::checks {

/// The features of one image, as pixels, so that another lens can be tried on them.
struct View {
  struct Spot {
    TrackId id;
    Vector2 pixel;
  };

  TimeNs t_ns = 0;
  std::vector<Spot> spots;  ///< By rising id.
};

struct Ray {
  TrackId id;
  Vector3 bearing;
};

using Rays = std::vector<Ray>;

Rays raysOf(const View& view, const CameraModel& model);
std::vector<BearingPair> sharedRays(const Rays& first, const Rays& second);

/// The direction of the translation in T_second_first that fits the pairs, given its rotation, and puts most ahead.
Vector3 translationDirection(std::span<const BearingPair> pairs, const Quaternion& R_second_first, double noise_rad);

/// The camera's angular rate in its own frame, over a few frames from each view on, from its tracks alone.
std::vector<Stride> cameraTurns(std::span<const View> views, const CameraModel& model);

}  // namespace reckon::checks
