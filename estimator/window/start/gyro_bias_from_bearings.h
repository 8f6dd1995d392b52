#pragma once

#include <span>

#include "estimator/inertial/imu_history.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// The gyroscope's bias, from one camera's tracks, with no need of their distances.
///
/// Between two frames, each track's bearings span a plane that holds the translation t, so t · (f₁ × R(bias) f₂) = 0.
/// This fits the bias and one t for each pair of frames. It holds for a flat scene and for a pure rotation too.
Vector3 gyroBiasFromBearings(std::span<const FrameTracks> frames, const ImuHistory& imu, const WindowRig& rig);

}  // namespace reckon
