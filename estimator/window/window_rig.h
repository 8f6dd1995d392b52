#pragma once

#include <optional>
#include <string>
#include <vector>

#include "estimator/sensors/frame_tracks.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// One sighting, in the rig's frame.
struct RigSighting {
  Vector3 camera_position;
  Vector3 bearing;
  /// The lens's derivative at `bearing`, over the pixel noise. It turns a small error of direction into sigmas.
  Matrix<2, 3> weight;
};

/// The sensors of a window, placed in the frame whose pose it estimates. That frame is called `rig`: it is the IMU's
/// if there is one, and else the body's.
struct WindowRig {
  struct Camera {
    CameraModel model;
    Pose T_rig_camera;
  };

  explicit WindowRig(const Rig& rig);

  bool isStereo() const { return cameras.size() == kMaxCameras; }
  bool isMetric() const { return isStereo() || imu; }
  /// Such as "stereo + IMU".
  std::string mode() const;
  /// Nothing if that camera did not see the track.
  std::optional<RigSighting> sightingOf(const Track& track, std::size_t camera, double sigma_px) const;

  std::vector<Camera> cameras;
  std::optional<SensorId> imu;
  ImuNoise imu_noise;
  double imu_rate_hz = 200;  ///< A usual one, if the sensor declares none.
  Pose T_body_rig;
  std::vector<std::string_view> motion_types;  ///< Of the sensors of motion, which only a metric rig takes.
};

}  // namespace reckon
