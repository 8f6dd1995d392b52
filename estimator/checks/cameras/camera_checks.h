#pragma once

#include "estimator/checks/cameras/camera_record.h"
#include "estimator/checks/cameras/stereo_record.h"
#include "estimator/checks/clocks.h"
#include "estimator/checks/imu_axes.h"

namespace reckon::checks {

/// Compares one or two cameras with each other and with the IMU, if there is one: their clocks, their poses, and the
/// IMU's axes and scale. Each mistake is undone before the next is looked for, so that it is named once.
Findings compareCameras(std::span<const Recorded<CameraRecord>> cameras, const StereoRecord& stereo,
                        const std::optional<Recorded<ImuRecord>>& imu, Clocks& clocks);

}  // namespace reckon::checks
