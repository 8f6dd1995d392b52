#pragma once

#include <span>
#include <vector>

#include "estimator/geometry/two_view.h"

namespace reckon {

/// Which pairs agree, to `tolerance_rad`, with the one rigid motion that most of them share: seeded RANSAC on the
/// eight-point algorithm. A flat scene or a pure rotation leaves the motion ambiguous, which only makes it lenient.
/// With too few pairs to judge, all pass.
std::vector<bool> agreeOnOneMotion(std::span<const BearingPair> pairs, double tolerance_rad);

}  // namespace reckon
