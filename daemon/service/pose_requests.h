#pragma once

#include "daemon/service/pose_history.h"
#include "estimator/sensors/rig.h"
#include "reckon/v1/control.pb.h"

namespace reckon {

// Both throw, with the cause and the way out, if the request cannot be met.

/// `sensor` is the one that the request names, or null.
v1::RequestedPose requestedPose(const v1::PoseRequest& request, const Sensor* sensor, const PoseHistory& history);

/// What puts the newest pose where the request says.
ManualAlignment manualAlignmentFor(const v1::SetPoseRequest& request, const PoseHistory& history);

}  // namespace reckon
