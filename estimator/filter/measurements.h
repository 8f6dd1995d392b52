#pragma once

#include "estimator/filter/state.h"

namespace reckon::filter {

/// What the state lacks of the IMU's motion.
struct ImuMotion {
  Vector3 rate;  ///< The gyroscope's reading, bias and all.
  Vector3 acceleration_map = Vector3::Zero();
  double rate_sigma = 0;
};

/// Any sensor's observation, by the filter's errors.
Linearised linearise(const Observation& observation, const SensorIndices& indices, const State& state,
                     const ImuMotion& motion, const Pose& T_imu_body);

// For the rest, the caller gives the variance.

/// The camera's position in the vision frame. The residual is given in metres along the axes of `map`.
Linearised visualPositionMeasurement(const State& state, const Vector3& p_vision_camera);

/// The camera's rotation in the vision frame. The residual is about the axes of `map`.
Linearised visualRotationMeasurement(const State& state, const Quaternion& R_vision_camera);

/// How the camera's position and rotation in `map` depend on the error.
Jacobian cameraPositionJacobian(const State& state);
Jacobian cameraRotationJacobian(const State& state);

/// The same for the point of the vision frame that now lies at `p_map`.
Jacobian visionPointJacobian(const State& state, const Vector3& p_map);

}  // namespace reckon::filter
