#pragma once

#include <span>
#include <vector>

#include "estimator/geometry/two_view.h"

namespace reckon {

/// The rotation R_second_first that best explains the pairs with no translation at all.
Quaternion bestPureRotation(std::span<const BearingPair> pairs);

/// The motions T_second_first, with translations of unit length, that may lie between two views: the five-point
/// algorithm's and, since a flat scene allows two, those of a homography. Bearings are in the optical frame.
std::vector<Pose> twoViewMotions(std::span<const BearingPair> pairs, double tolerance_rad);

}  // namespace reckon
