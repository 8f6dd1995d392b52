#pragma once

#include <optional>
#include <span>

#include "estimator/geometry/two_view.h"

namespace reckon {

/// A point that has been followed from one frame to the next, and whose distance in the first is known.
struct MovedPoint {
  BearingPair bearings;
  double inverse_distance;
};

/// The camera's motion T_second_first that moves most of the points as they moved, from a guess of its rotation.
/// Nothing if there are too few. It is good enough to say where other points went.
std::optional<Pose> fitSceneMotion(std::span<const MovedPoint> points, const Quaternion& R_second_first,
                                   double radians_per_px);

}  // namespace reckon
