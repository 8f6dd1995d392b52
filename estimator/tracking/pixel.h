#pragma once

#include <Eigen/Core>

namespace reckon {

/// A position in an image, in the precision that the pixel loops use.
using Pixel = Eigen::Vector2f;

}  // namespace reckon
