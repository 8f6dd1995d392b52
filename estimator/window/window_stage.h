#pragma once

#include <memory>

#include "estimator/local/local_stage.h"
#include "estimator/sensors/rig.h"
#include "estimator/window/window_options.h"

namespace reckon {

/// The sliding-window estimator on the rig's cameras, its first IMU and its sensors of motion. It is metric with a
/// stereo pair, a depth camera or an IMU. Fixes of the first GNSS receiver help mono + IMU to start, and are not
/// reported. A lone camera gives its own position up to scale, with the body's attitude. It gives one state for each
/// FrameTracks once it has started, and attitude alone before that if it has an IMU. Throws ConfigError if the rig has
/// no camera.
std::unique_ptr<LocalStage> makeWindowStage(const Rig& rig, const WindowOptions& options, Reporter& reporter);

}  // namespace reckon
