#pragma once

#include <span>

#include "estimator/window/reprojection_factor.h"

namespace reckon {

/// A sighting of a landmark whose position is known.
struct KnownSighting {
  const ReprojectionFactor* factor;
  Vector3 landmark;
};

/// How many of the sightings are within `max_error` sigmas if the rig is at `T_odom_rig`.
int countInliers(std::span<const KnownSighting> sightings, const Pose& T_odom_rig, double max_error);

/// The pose that most of the sightings agree with, by seeded RANSAC on Gauss-Newton from `guess`.
/// Traffic that fills much of the view would drag a plain robust fit along with it.
Pose locateFrame(std::span<const KnownSighting> sightings, const Pose& guess, double max_error);

}  // namespace reckon
