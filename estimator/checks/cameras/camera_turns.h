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

/// How a motion of the camera fits the bearings of two views.
struct TwoViewFit {
  Pose T_second_first;  ///< Its translation has unit length.
  double cost = 0;      ///< A robust sum of squared epipolar errors, rad².
};

double trackNoiseRad(const CameraModel& model);

/// Nothing if the pairs are too few.
std::optional<TwoViewFit> fitTwoViews(std::span<const BearingPair> pairs, double noise_rad);

/// Two views that lie a few frames apart, by their indices.
struct ViewStride {
  std::size_t from;
  std::size_t to;
};

/// One from each view on, unless a gap follows it.
std::vector<ViewStride> stridesOf(std::span<const View> views);

/// The direction of the translation in T_second_first that fits the pairs, given its rotation, and puts most ahead.
Vector3 translationDirection(std::span<const BearingPair> pairs, const Quaternion& R_second_first, double noise_rad);

/// The camera's angular rate in its own frame, over each stride, from its tracks alone.
std::vector<Stride> cameraTurns(std::span<const View> views, const CameraModel& model);

}  // namespace reckon::checks
