#pragma once

#include "estimator/checks/cameras/camera_turns.h"
#include "estimator/checks/imu_axes.h"

namespace reckon::checks {

/// A camera's views with the IMU's readings, and all that was found between the two.
struct CameraWithImu {
  std::span<const View> views;
  const CameraModel& model;
  const ImuRecord& imu;
  const SeriesFit& turns;  ///< Of the camera against the gyroscope.
  Pose T_imu_camera;
  Vector3 gyro_signs;
};

/// The signs that the accelerometer's axes need; nothing if the rig did not accelerate enough to tell.
///
/// Gravity alone cannot show them: an IMU that reads -g looks like one that is upside down. So over windows of a second
/// or two, the camera's path p, known up to a positive scale λ, is compared with the twice integrated force α:
///
///   λ p(t) = α(t) + R(t) p_imu_camera + c + v t + g t² / 2
std::optional<Vector3> accelSigns(const CameraWithImu& given);

}  // namespace reckon::checks
