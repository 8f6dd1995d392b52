#pragma once

#include <memory>

#include "estimator/local/local_stage.h"
#include "estimator/sensors/rig.h"
#include "estimator/window/window_options.h"

namespace reckon {

/// The sliding-window estimator on the rig's first two cameras and its first IMU: stereo, mono + IMU or stereo + IMU.
/// It gives one state for each FrameTracks once it has started, and attitude alone before that if it has an IMU.
std::unique_ptr<LocalStage> makeWindowStage(const Rig& rig, const WindowOptions& options, Reporter& reporter);

}  // namespace reckon
