#pragma once

#include <optional>
#include <string>
#include <vector>

#include "estimator/sensors/camera_set.h"
#include "estimator/sensors/frame_tracks.h"
#include "estimator/window/frame_motion.h"

namespace reckon {

/// One sighting, in the frame that the rig had at the instant of its frame.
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
    /// From -½ at the first row to ½ at the last.
    double rowShare(const Vector2& pixel) const;

    std::string name;
    CameraModel model;
    Pose T_rig_camera;
    std::optional<double> readout_s;    ///< Taken as 0 while it is not known.
    double inverse_distance_sigma = 0;  ///< Of its depth, 1/m.
    double time_offset_s = 0;           ///< Added to its stamps, it brings them on to the first camera's clock.
    double focal_scale = 1;             ///< The true focal length over that of `model`.
  };

  explicit WindowRig(const Rig& rig);

  bool isMetric() const { return set.measuresDistance() || imu; }
  /// Such as "stereo + IMU".
  std::string mode() const;

  /// Seconds from the instant of its frame to that of a sighting.
  double instantOf(const Sighting& seen) const;
  TimeSpan spanOf(const FrameTracks& frame) const;
  /// Nothing if the lens cannot see that direction.
  std::optional<RigSighting> sightingOf(const Sighting& seen, double sigma_px, const FrameMotion& motion = {}) const;

  CameraSet set;
  std::vector<Camera> cameras;
  std::optional<SensorId> imu;
  ImuNoise imu_noise;
  double imu_rate_hz = 200;  ///< A usual one, if the sensor declares none.
  Pose T_body_rig;
  std::vector<std::string_view> motion_types;  ///< Of the sensors of motion, which only a metric rig takes.
};

}  // namespace reckon
