#include "estimator/filter/measurements.h"

#include <cmath>

#include <Eigen/Eigenvalues>

#include "estimator/geometry/so3.h"

namespace reckon::filter {

Linearised linearise(const Observation& observation, const SensorIndices& indices, const State& state,
                     const ImuMotion& motion, const Pose& T_imu_body) {
  Errors errors = Errors::Zero();
  for (std::size_t i = 0; i < indices.size(); ++i) errors[i] = state.sensor_errors[indices[i] - kErrorSize];
  const Kinematics imu{state.T_map_imu.translation, state.T_map_imu.rotation.matrix(), state.velocity_map,
                       motion.rate - state.bias.gyro, motion.acceleration_map};
  const Observation::Linearisation at = observation.linearise(imu, errors, T_imu_body);
  Linearised measurement{-at.residual,     Jacobian::Zero(), observation.variance(),
                         observation.rows, indices,          at.by_errors};
  measurement.jacobian.leftCols<kAccelBias>() << at.by_position, at.by_velocity, at.by_rotation,
      -at.by_angular_velocity;
  if (!observation.correlation.isIdentity()) {
    const Eigen::SelfAdjointEigenSolver<Matrix3> principal(observation.covariance());
    const Matrix3 to_principal = principal.eigenvectors().transpose();
    measurement.residual = to_principal * measurement.residual;
    measurement.jacobian = to_principal.lazyProduct(measurement.jacobian).eval();
    measurement.by_sensor = to_principal * measurement.by_sensor;
    measurement.variance = principal.eigenvalues();
  }
  measurement.variance += square(motion.rate_sigma) * measurement.by(kGyroBias).rowwise().squaredNorm();
  return measurement;
}

Linearised visualPositionMeasurement(const State& state, const Vector3& p_vision_camera) {
  const VisionFrame& vision = state.vision;
  const Vector3 predicted_map = state.T_map_imu * state.T_imu_camera.translation;
  const Vector3 measured_map =
      vision.p_map_anchor +
      std::exp(vision.log_scale) * (vision.R_map_vision * (p_vision_camera - vision.p_vision_anchor));
  return {.residual = measured_map - predicted_map,
          .jacobian = cameraPositionJacobian(state) - visionPointJacobian(state, predicted_map)};
}

Linearised visualRotationMeasurement(const State& state, const Quaternion& R_vision_camera) {
  const Quaternion R_map_camera = state.T_map_imu.rotation * state.T_imu_camera.rotation;
  Linearised rotation{.residual = so3::log(state.vision.R_map_vision * R_vision_camera * R_map_camera.conjugate()),
                      .jacobian = cameraRotationJacobian(state)};
  rotation.by(kVisionRotation) = -Matrix3::Identity();
  return rotation;
}

Jacobian cameraPositionJacobian(const State& state) {
  Jacobian jacobian = Jacobian::Zero();
  jacobian.middleCols<3>(kPosition).setIdentity();
  jacobian.middleCols<3>(kAttitude) = -so3::hat(state.T_map_imu.rotation * state.T_imu_camera.translation);
  jacobian.middleCols<3>(kCameraPosition) = state.T_map_imu.rotation.toRotationMatrix();
  return jacobian;
}

Jacobian cameraRotationJacobian(const State& state) {
  Jacobian jacobian = Jacobian::Zero();
  jacobian.middleCols<3>(kAttitude).setIdentity();
  jacobian.middleCols<3>(kCameraRotation) = state.T_map_imu.rotation.toRotationMatrix();
  return jacobian;
}

Jacobian visionPointJacobian(const State& state, const Vector3& p_map) {
  const Vector3 arm = p_map - state.vision.p_map_anchor;
  Jacobian jacobian = Jacobian::Zero();
  jacobian.middleCols<3>(kVisionPosition).setIdentity();
  jacobian.middleCols<3>(kVisionRotation) = -so3::hat(arm);
  jacobian.col(kLogScale) = arm;
  return jacobian;
}

}  // namespace reckon::filter
