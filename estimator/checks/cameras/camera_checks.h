#pragma once

#include "estimator/checks/cameras/camera_record.h"
#include "estimator/checks/cameras/stereo_record.h"
#include "estimator/checks/clocks.h"
#include "estimator/checks/imu_axes.h"

namespace reckon::checks {

/// One camera, or two with their matches.
struct CameraGroup {
  std::vector<Recorded<CameraRecord>> cameras;
  StereoRecord* stereo = nullptr;
};

/// Divides cameras into pairs, by their indices, and those whose views overlap most first. Two that seem not to overlap
/// are paired too, since their T_BS may be wrong. With an odd number, the last group has one camera.
std::vector<std::vector<std::size_t>> pairCameras(std::span<const Recorded<CameraRecord>> cameras);

/// Compares the cameras of each group with each other and with the IMU, if there is one: their shutters, clocks and
/// poses, and the IMU's axes and scale. Each mistake is undone before the next is looked for, so that it is named once.
Findings compareCameras(std::span<const CameraGroup> groups, const std::optional<Recorded<ImuRecord>>& imu,
                        Clocks& clocks);

}  // namespace reckon::checks
