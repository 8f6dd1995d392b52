#include "estimator/inertial/preintegration.h"

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

// Densities that cover what a vehicle may do while its IMU is silent.
constexpr double kUnmeasuredGyroDensity = 0.5;   // rad/s/√Hz
constexpr double kUnmeasuredAccelDensity = 3.0;  // m/s²/√Hz

/// Multiplies errors (δp, δv, δθ), one a column, by the transition of a step.
template <int Columns>
void transit(Matrix<9, Columns>& errors, double dt, const Vector3& position_step, const Vector3& velocity_step) {
  for (int i = 0; i < Columns; ++i) {
    auto error = errors.col(i);
    const Vector3 theta = error.template tail<3>();
    error.template head<3>() += dt * error.template segment<3>(3) + theta.cross(position_step);
    error.template segment<3>(3) += theta.cross(velocity_step);
  }
}

}  // namespace

void Preintegration::integrate(const ImuSample& from, const ImuSample& to) {
  const double dt = toSeconds(to.t_ns - from.t_ns);
  const Vector3 turn = ((from.gyro + to.gyro) / 2 - bias_.gyro) * dt;
  const Matrix3 R_from = delta_.rotation.toRotationMatrix();
  delta_.rotation = (delta_.rotation * so3::exp(turn)).normalized();
  const Matrix3 R_to = delta_.rotation.toRotationMatrix();
  const Vector3 force_from = R_from * (from.accel - bias_.accel);
  const Vector3 force_to = R_to * (to.accel - bias_.accel);
  advance(dt, dt * dt / 6 * (2 * force_from + force_to), dt / 2 * (force_from + force_to), noise_.gyro_noise_density,
          noise_.accel_noise_density);

  const Matrix3 theta_by_gyro = -dt * R_to * so3::rightJacobian(turn);
  const Matrix3 force_by_gyro = -so3::hat(force_to) * theta_by_gyro;
  bias_jacobian_.block<3, 3>(0, 0) += dt * dt / 6 * force_by_gyro;
  bias_jacobian_.block<3, 3>(3, 0) += dt / 2 * force_by_gyro;
  bias_jacobian_.block<3, 3>(6, 0) += theta_by_gyro;
  bias_jacobian_.block<3, 3>(0, 3) -= dt * dt / 6 * (2 * R_from + R_to);
  bias_jacobian_.block<3, 3>(3, 3) -= dt / 2 * (R_from + R_to);
}

void Preintegration::extrapolate(const ImuSample& last, TimeNs duration_ns) {
  constexpr double kAngularAcceleration = 10;  // rad/s²
  constexpr double kJerk = 50;                 // m/s³
  integrate(last, {last.t_ns + duration_ns, last.gyro, last.accel});
  const double half_square = square(toSeconds(duration_ns)) / 2;
  covariance_.diagonal().segment<3>(3).array() += square(kJerk * half_square);
  covariance_.diagonal().tail<3>().array() += square(kAngularAcceleration * half_square);
}

void Preintegration::bridge(double duration_s, const Vector3& up) {
  measured_throughout_ = false;
  advance(duration_s, square(duration_s) / 2 * kGravity * up, duration_s * kGravity * up, kUnmeasuredGyroDensity,
          kUnmeasuredAccelDensity);
}

void Preintegration::advance(double dt, const Vector3& position_step, const Vector3& velocity_step, double gyro_density,
                             double accel_density) {
  duration_s_ += dt;
  delta_.position += dt * delta_.velocity + position_step;
  delta_.velocity += velocity_step;

  transit(bias_jacobian_, dt, position_step, velocity_step);
  transit(covariance_, dt, position_step, velocity_step);
  covariance_.transposeInPlace();
  transit(covariance_, dt, position_step, velocity_step);
  const double velocity_variance = square(accel_density) * dt;
  for (int axis = 0; axis < 3; ++axis) {
    covariance_(axis, axis) += velocity_variance * dt * dt / 3;
    covariance_(axis, 3 + axis) += velocity_variance * dt / 2;
    covariance_(3 + axis, axis) += velocity_variance * dt / 2;
    covariance_(3 + axis, 3 + axis) += velocity_variance;
    covariance_(6 + axis, 6 + axis) += square(gyro_density) * dt;
  }
}

Preintegration::Delta Preintegration::delta(const ImuBias& bias) const {
  const Vector9 change = bias_jacobian_.leftCols<3>() * (bias.gyro - bias_.gyro) +
                         bias_jacobian_.rightCols<3>() * (bias.accel - bias_.accel);
  return {delta_.position + change.head<3>(), delta_.velocity + change.segment<3>(3),
          so3::exp(change.tail<3>()) * delta_.rotation};
}

InertialState Preintegration::predict(const InertialState& start) const {
  const Delta measured = delta(start.bias);
  const Vector3 fall = -kGravity * duration_s_ * Vector3::UnitZ();
  InertialState end = start;
  end.T_odom_imu = start.T_odom_imu * Pose{measured.rotation, measured.position};
  end.T_odom_imu.translation += duration_s_ * (start.velocity_odom + fall / 2);
  end.velocity_odom += fall + start.T_odom_imu.rotation * measured.velocity;
  return end;
}

}  // namespace reckon
