#pragma once

#include "estimator/core/matrix.h"

namespace reckon {

/// R_body_camera of a camera (right, down, forward) that looks ahead from a body (forward, left, up).
inline Quaternion forwardOpticalRotation() { return {0.5, -0.5, 0.5, -0.5}; }

}  // namespace reckon
