#pragma once

#include <span>
#include <string_view>

#include "clients/cli/json.h"
#include "estimator/geometry/pose.h"

namespace reckon {

/// Every measure of error that the trajectories are long enough for. `align` is se3, sim3, yaw or none.
Json score(std::span<const StampedPose> reference, std::span<const StampedPose> estimate, std::string_view align);

}  // namespace reckon
