#pragma once

#include <optional>
#include <vector>

#include "estimator/inertial/imu_history.h"

namespace reckon {

/// What vision alone knows of the rig at one instant, in a frame of its own.
struct VisualPose {
  TimeNs t_ns = 0;
  Quaternion R_vision_imu;
  Vector3 position;  ///< Of the point `lever` of alignWithImu, in vision's unit of length.
};

/// The gyroscope's bias that makes its rotations those of `poses`.
Vector3 gyroBiasFromRotations(const std::vector<VisualPose>& poses, const ImuHistory& imu);

/// Finds gravity, velocity and, unless `metric`, scale, and gives each pose's state in a frame with z up.
///
/// With t the time since the first pose and Δp what the IMU integrates to, in vision's axes, it fits
///
///   position = c + λ (v t + ½ g t² + Δp + R lever)
///
/// which is linear in c, λ v, λ g and λ, and has the noise on its left side. Nothing if no positive λ fits.
std::optional<std::vector<InertialState>> alignWithImu(const std::vector<VisualPose>& poses, const Vector3& lever,
                                                       bool metric, const ImuHistory& imu, const Vector3& gyro_bias);

}  // namespace reckon
