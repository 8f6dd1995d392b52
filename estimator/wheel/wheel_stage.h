#pragma once

#include <memory>

#include "estimator/local/local_stage.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// `local.method: wheel`: dead reckoning on SE(2) from the rig's first wheel sensor, one state for each of its samples.
///
/// At rest the pose is locked and the yaw rate's bias is learned. Through slip, a frozen reading or a gap the stage
/// coasts, with a covariance to match; in a gap, any other sensor's sample makes it step. `odom` starts at the body,
/// with z normal to the road. Throws ConfigError if the rig has no wheel sensor.
std::unique_ptr<LocalStage> makeWheelStage(const Rig& rig, Reporter& reporter);

}  // namespace reckon
