#pragma once

#include <optional>
#include <vector>

#include "estimator/sensors/frame_tracks.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// The sensors of a window, placed in the frame whose pose it estimates. That frame is called `rig`: it is the IMU's
/// if there is one, and else the body's.
struct WindowRig {
  struct Camera {
    CameraModel model;
    Pose T_rig_camera;
  };

  explicit WindowRig(const Rig& rig);

  bool isStereo() const { return cameras.size() == kMaxCameras; }

  std::vector<Camera> cameras;
  std::optional<SensorId> imu;
  ImuNoise imu_noise;
  Pose T_body_rig;
};

}  // namespace reckon
