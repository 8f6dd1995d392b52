#pragma once

#include <optional>
#include <span>
#include <string>

#include "estimator/geometry/position_spline.h"
#include "estimator/inertial/imu_history.h"

namespace reckon::filter {

/// A few seconds of motion as three sensors saw it. Both lists are by rising time, and cover the same span.
struct BootstrapProblem {
  std::span<const StampedPosition> fixes;  ///< Of the antenna, in `map`.
  std::span<const StampedPose> poses;      ///< T_vision_camera, up to scale.
  const ImuHistory& imu;
  Pose T_imu_camera;
  Vector3 p_imu_antenna = Vector3::Zero();
  Vector3 up_map = Vector3::UnitZ();
};

/// The state at the first of the fixes that the poses cover.
struct BootstrapSolution {
  TimeNs t_ns = 0;
  Pose T_map_imu;
  Vector3 velocity_map = Vector3::Zero();
  Vector3 gyro_bias = Vector3::Zero();
  double scale = 1;  ///< Metres in one unit of the vision frame.
};

struct BootstrapResult {
  std::optional<BootstrapSolution> solution;
  std::string waiting_for;  ///< If there is none: what is missing, with its value and its threshold.
};

/// Finds the vision frame's rotation and scale, and the gyroscope's bias, by a small graph over a spline through the
/// fixes. Pose factors hold the visual motion to the gyroscope's turn and the spline's motion, range factors hold its
/// length to the spline's, and one factor holds the specific force to gravity and the spline's change of velocity.
BootstrapResult bootstrap(const BootstrapProblem& problem);

struct GyroTurn {
  Quaternion rotation = Quaternion::Identity();  ///< R_start_end
  Matrix3 by_bias = Matrix3::Zero();             ///< Of the rotation's error on the left.
  Vector3 force_integral = Vector3::Zero();      ///< Of the specific force, in the frame at the start.
};

/// Integrates q̇ = ½ q ω by the fourth-order Runge-Kutta method. Nothing if the IMU has a gap.
std::optional<GyroTurn> integrateGyro(const ImuHistory& imu, TimeNs from_ns, TimeNs to_ns, const Vector3& bias);

}  // namespace reckon::filter
