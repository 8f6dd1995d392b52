#pragma once

#include "estimator/filter/state.h"

/// Each sensor's residual and Jacobian. The caller gives the variance. `rate` is the gyroscope's reading, bias and all.
namespace reckon::filter {

/// A point fixed to the IMU is at `measured_map`.
Linearised pointMeasurement(const State& state, const Vector3& p_imu_point, const Vector3& measured_map);

/// A point fixed to the IMU moves at `measured_map`.
Linearised velocityMeasurement(const State& state, const Vector3& p_imu_point, const Vector3& rate,
                               const Vector3& measured_map);

/// A direction fixed to the IMU is `measured_map`.
Linearised directionMeasurement(const State& state, const Vector3& direction_imu, const Vector3& measured_map);

/// The same, as one angle about `up_map`, so that a bent field cannot tilt the estimate.
Linearised headingMeasurement(const State& state, const Vector3& direction_imu, const Vector3& measured_map,
                              const Vector3& up_map);

/// The wheel frame moves along its x at `speed`, and neither sideways nor up.
Linearised wheelMeasurement(const State& state, const Pose& T_imu_wheel, const Vector3& rate, double speed);

/// The IMU does not turn.
Linearised zeroRateMeasurement(const State& state, const Vector3& rate);

/// The camera's position in the vision frame. The residual is given in metres along the axes of `map`.
Linearised visualPositionMeasurement(const State& state, const Vector3& p_vision_camera);

/// The camera's rotation in the vision frame. The residual is about the axes of `map`.
Linearised visualRotationMeasurement(const State& state, const Quaternion& R_vision_camera);

/// Takes the measurement along the first `rows` of `axes`.
void project(Linearised& measurement, const Matrix3& axes, int rows);

/// Adds the sensor's lasting error, which stands from `index` on, to each row's prediction.
void addLastingError(Linearised& measurement, const State& state, int index);

/// Takes the measurement as made the receiver's delay earlier. Its prediction changes at `rate`, and that at `change`.
void addGnssDelay(Linearised& measurement, const State& state, const Vector3& rate, const Vector3& change);

/// How the camera's position and rotation in `map` depend on the error.
Jacobian cameraPositionJacobian(const State& state);
Jacobian cameraRotationJacobian(const State& state);

/// The same for the point of the vision frame that now lies at `p_map`.
Jacobian visionPointJacobian(const State& state, const Vector3& p_map);

}  // namespace reckon::filter
