#include "estimator/filter/measurements.h"

#include <cmath>

#include "estimator/geometry/so3.h"

namespace reckon::filter {

Linearised pointMeasurement(const State& state, const Vector3& p_imu_point, const Vector3& measured_map) {
  Linearised point = directionMeasurement(state, p_imu_point, measured_map - state.T_map_imu.translation);
  point.by(kPosition).setIdentity();
  return point;
}

Linearised velocityMeasurement(const State& state, const Vector3& p_imu_point, const Vector3& rate,
                               const Vector3& measured_map) {
  const Vector3 swing_imu = (rate - state.bias.gyro).cross(p_imu_point);
  Linearised velocity = directionMeasurement(state, swing_imu, measured_map - state.velocity_map);
  velocity.by(kVelocity).setIdentity();
  velocity.by(kGyroBias) = state.T_map_imu.rotation * so3::hat(p_imu_point);
  return velocity;
}

Linearised directionMeasurement(const State& state, const Vector3& direction_imu, const Vector3& measured_map) {
  const Vector3 predicted_map = state.T_map_imu.rotation * direction_imu;
  Linearised direction{.residual = measured_map - predicted_map};
  direction.by(kAttitude) = -so3::hat(predicted_map);
  return direction;
}

Linearised headingMeasurement(const State& state, const Vector3& direction_imu, const Vector3& measured_map,
                              const Vector3& up_map) {
  const Vector3 predicted_map = state.T_map_imu.rotation * direction_imu;
  const Vector3 across = up_map.cross(predicted_map);
  Linearised heading{.rows = 1};
  heading.residual[0] = std::atan2(across.dot(measured_map), across.dot(up_map.cross(measured_map)));
  heading.by(kAttitude).row(0) = predicted_map.cross(across) / across.squaredNorm();
  return heading;
}

Linearised wheelMeasurement(const State& state, const Pose& T_imu_wheel, const Vector3& rate, double speed) {
  const Matrix3 R_wheel_imu = T_imu_wheel.rotation.conjugate().toRotationMatrix();
  const Matrix3 R_imu_map = state.T_map_imu.rotation.conjugate().toRotationMatrix();
  const Vector3 velocity_wheel =
      R_wheel_imu * (R_imu_map * state.velocity_map + (rate - state.bias.gyro).cross(T_imu_wheel.translation));
  Matrix3 misreading = Matrix3::Identity();
  misreading.col(0) += state.sensor_errors.segment<3>(kWheelError - kGnssError);

  Linearised wheel{.residual = speed * Vector3::UnitX() - misreading * velocity_wheel};
  const Matrix3 by_velocity_imu = misreading * R_wheel_imu;
  const Matrix3 by_velocity_map = by_velocity_imu * R_imu_map;
  wheel.by(kVelocity) = by_velocity_map;
  wheel.by(kAttitude) = by_velocity_map * so3::hat(state.velocity_map);
  wheel.by(kGyroBias) = by_velocity_imu * so3::hat(T_imu_wheel.translation);
  wheel.by(kWheelError).diagonal().setConstant(velocity_wheel.x());
  return wheel;
}

Linearised zeroRateMeasurement(const State& state, const Vector3& rate) {
  Linearised bias{.residual = rate - state.bias.gyro};
  bias.by(kGyroBias).setIdentity();
  return bias;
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

void project(Linearised& measurement, const Matrix3& axes, int rows) {
  Matrix3 kept = axes;
  kept.bottomRows(3 - rows).setZero();
  measurement.residual = kept * measurement.residual;
  measurement.jacobian = kept.lazyProduct(measurement.jacobian).eval();
  measurement.rows = rows;
}

void addLastingError(Linearised& measurement, const State& state, int index) {
  for (int row = 0; row < measurement.rows; ++row) {
    measurement.residual[row] -= state.sensorError(index + row);
    measurement.jacobian(row, index + row) = 1;
  }
}

void addGnssDelay(Linearised& measurement, const State& state, const Vector3& rate, const Vector3& change) {
  const double delay_s = state.sensorError(kGnssDelay);
  measurement.residual += delay_s * (rate - delay_s / 2 * change);
  measurement.jacobian.col(kGnssDelay) = delay_s * change - rate;
}

Jacobian cameraPositionJacobian(const State& state) {
  Jacobian jacobian = pointMeasurement(state, state.T_imu_camera.translation, Vector3::Zero()).jacobian;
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
