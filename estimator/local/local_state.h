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

/// What wheel odometry adds to its state, for a global stage that estimates the wheels' systematic errors itself.
/// The sums run from the start, so that the difference of two states describes the motion between them.
struct WheelTally {
  double yaw_rate_bias = 0;      ///< What is now subtracted from the yaw rate, rad/s. It changes only at rest.
  double bias_exposure = 0;      ///< What a bias acts over: seconds in motion for a gyroscope, else metres forward.
  double position_variance = 0;  ///< Of the random errors alone, for each horizontal axis.
  double yaw_variance = 0;       ///< Likewise.
  bool speed_has_sign = false;   ///< Whether it has ever been negative.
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
  std::optional<WheelTally> wheel;                  ///< Set by the wheel stage.

  // All zero means unknown.
  Matrix6 pose_covariance = Matrix6::Zero();              ///< As in Pose::plus: along and about the axes of `odom`.
  Matrix3 velocity_covariance = Matrix3::Zero();          ///< In `odom`.
  Matrix3 angular_velocity_covariance = Matrix3::Zero();  ///< In `body`.
  bool drift_is_assumed = false;  ///< Whether the pose's covariance follows from DriftOptions alone.

  /// Rises when the stage starts afresh. The motion between states with different counters is unknown.
  std::uint32_t reset_counter = 0;
  bool metric = true;
  bool gravity_aligned = false;  ///< Whether z of `odom` points up.

  bool knowsItsDrift() const { return !drift_is_assumed && !pose_covariance.isZero(0); }
};

}  // namespace reckon
