#pragma once

#include <optional>
#include <span>
#include <vector>

#include "estimator/geometry/two_view.h"

namespace reckon {

/// The essential matrix that most pairs agree with, to `tolerance_rad`: seeded RANSAC on the eight-point algorithm.
/// A flat scene or a pure rotation leaves it ambiguous. Nothing if there are too few pairs to judge.
std::optional<Matrix3> fitEssential(std::span<const BearingPair> pairs, double tolerance_rad);

/// Which pairs agree with that matrix. An ambiguous motion only makes this lenient. With too few pairs, all pass.
std::vector<bool> agreeOnOneMotion(std::span<const BearingPair> pairs, double tolerance_rad);

}  // namespace reckon
