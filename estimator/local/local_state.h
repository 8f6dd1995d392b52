#pragma once

#include <cstdint>
#include <optional>

#include "estimator/geometry/pose.h"

namespace reckon {

/// What an IMU reads beyond the truth, in its own frame.
struct ImuBias {
  Vector3 gyro = Vector3::Zero();   ///< rad/s
  Vector3 accel = Vector3::Zero();  ///< m/s²
};

/// The body's motion in `odom`, as a local stage knows it at one instant.
struct LocalState {
  enum class Quality {
    kAttitudeOnly,  ///< The stage has not started: roll and pitch are known, position and velocity are not.
    kCoasting,      ///< Predicted, with no measurement of the surroundings.
    kTracking,
  };

  TimeNs t_ns = 0;
  Quality quality = Quality::kTracking;
  Pose T_odom_body;
  Vector3 velocity_odom = Vector3::Zero();          ///< Of the body's origin, m/s.
  Vector3 angular_velocity_body = Vector3::Zero();  ///< rad/s
  std::optional<ImuBias> imu_bias;                  ///< Set if the IMU can carry this state forward.

  // All zero means unknown.
  Matrix6 pose_covariance = Matrix6::Zero();              ///< As in Pose::plus: along and about the axes of `odom`.
  Matrix3 velocity_covariance = Matrix3::Zero();          ///< In `odom`.
  Matrix3 angular_velocity_covariance = Matrix3::Zero();  ///< In `body`.

  /// Rises when the stage starts afresh. The motion between states with different counters is unknown.
  std::uint32_t reset_counter = 0;
  bool metric = true;
  bool gravity_aligned = false;  ///< Whether z of `odom` points up.
};

}  // namespace reckon
