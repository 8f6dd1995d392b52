#include "estimator/model/common_observations.h"

#include "estimator/integrity/rest_detector.h"

namespace reckon {
namespace {

/// How the body moves on its springs, whatever the wheels do. m/s/√Hz
constexpr double kRockingDensity = 0.015;
constexpr double kRollingErrorSigma = 0.02;  ///< Of the scale.
constexpr double kRollingMountingSigmaRad = 0.04;
constexpr double kRollingErrorWalk = 1e-4;  ///< 1/√s
constexpr double kAxlePositionSigmaM = 0.1;
constexpr double kYawGainSigma = 0.5;
constexpr double kYawGainWalk = 0.003;  ///< 1/√s: it changes with the ground.
constexpr double kYawBiasSigmaRadPerM = 0.005;
constexpr double kYawNoiseRadPerRootM = 0.005;
constexpr double kYawNoiseShare = 0.05;  ///< Of a second's turn.
/// A slower turn is mostly noise and bias, which would be taken for an error of gain. rad/s
constexpr double kLeastTurnRate = 0.03;

DualVector positionResidual(const DualKinematics& sensor, const DualErrors& errors, const Observation& seen) {
  const Dual& delay_s = errors[3];
  const DualVector mean_velocity = sensor.velocity - sensor.acceleration * (delay_s / 2.0);
  return seen.axes * (sensor.position - mean_velocity * delay_s - seen.measured).eval();
}

DualVector heightResidual(const DualKinematics& sensor, const DualErrors& /*errors*/, const Observation& seen) {
  return DualVector::Constant(
      (sensor.position + sensor.rotation * seen.reference - seen.measured).dot(seen.axes.row(2)));
}

DualVector directionResidual(const DualKinematics& sensor, const DualErrors& /*errors*/, const Observation& seen) {
  return seen.axes * (sensor.rotation * seen.reference - seen.measured).eval();
}

DualVector headingResidual(const DualKinematics& sensor, const DualErrors& /*errors*/, const Observation& seen) {
  const DualVector predicted = sensor.rotation * seen.reference;
  const Vector3 up = seen.axes.row(2);
  const Vector3 left = up.cross(seen.measured);
  return DualVector::Constant(atan2(predicted.dot(left), predicted.dot(left.cross(up))));
}

DualVector velocityResidual(const DualKinematics& sensor, const DualErrors& errors, const Observation& seen) {
  const DualVector velocity = sensor.rotation.transpose() * sensor.velocity;
  DualVector read = velocity * (1.0 + errors[0]) + DualVector(Dual(0), errors[2], errors[1]).cross(velocity);
  read.y() += errors[3] * sensor.angular_velocity.z();
  return read - seen.measured;
}

/// `measured` is the rate and the speed.
DualVector yawRateResidual(const DualKinematics& sensor, const DualErrors& errors, const Observation& seen) {
  const double rate = seen.measured[0];
  const double turning = std::abs(rate) > kLeastTurnRate ? rate : 0;
  return DualVector::Constant(sensor.angular_velocity.dot(seen.reference) + errors[0] * turning +
                              errors[1] * seen.measured[1] + errors[2] - rate);
}

}  // namespace

Observation positionObservation(const Vector3& p_map, const Situation& situation) {
  Observation position{positionResidual, Observation::Correspondence::kPosition, 3, p_map};
  if (situation.frame != nullptr) position.axes = situation.frame->place(p_map).R_map_enu.transpose();
  return position;
}

Observation heightObservation(const Vector3& p_sensor, double height_m, const Situation& situation) {
  const Vector3 p_map = situation.near_map + (height_m - situation.near.geodetic.height_m) * situation.up();
  return {heightResidual, Observation::Correspondence::kNone, 1, p_map, p_sensor, situation.near.R_map_enu.transpose()};
}

Observation directionObservation(const Vector3& in_sensor, const Vector3& in_map) {
  return {directionResidual, Observation::Correspondence::kDirection, 3, in_map, in_sensor};
}

Observation headingObservation(const Vector3& in_sensor, const Vector3& in_map, const Situation& situation) {
  return {headingResidual, Observation::Correspondence::kDirection, 1, in_map,
          in_sensor,       situation.near.R_map_enu.transpose()};
}

Observation velocityObservation(const Vector3& velocity) {
  return {.residual = velocityResidual,
          .measured = velocity,
          .errors = {.count = kMaxErrors, .names = {"scale_error", "yaw_error_rad", "pitch_error_rad"}}};
}

Observation rollingObservation(const Vector3& velocity, double speed_noise) {
  Observation rolling = velocityObservation(velocity);
  rolling.sigma.setConstant(std::sqrt(square(kRockingDensity) + square(speed_noise) * velocity.norm()));
  rolling.errors.sigma << kRollingErrorSigma, Vector2::Constant(kRollingMountingSigmaRad), kAxlePositionSigmaM;
  rolling.errors.walk_variance_per_s.head<3>().setConstant(square(kRollingErrorWalk));
  rolling.shows_motion = velocity.norm() > RestDetector::kRestSpeed;
  return rolling;
}

Observation yawRateObservation(double rate, const Vector3& axis, double speed, double density) {
  const bool turns = std::abs(rate) > kLeastTurnRate;
  const double variance = square(density) + square(kYawNoiseRadPerRootM) * std::abs(speed) +
                          square((turns ? kYawNoiseShare : kYawGainSigma) * rate);
  return {.residual = yawRateResidual,
          .rows = 1,
          .measured = {rate, speed, 0},
          .reference = axis,
          .sigma = Vector3::Constant(std::sqrt(variance)),
          .errors = {.count = 3,
                     .sigma = {kYawGainSigma, kYawBiasSigmaRadPerM, 0, 0},
                     .walk_variance_per_s = {square(kYawGainWalk), 0, 0, 0},
                     .names = {"yaw_rate_excess_share"}},
          .shows_motion = turns};
}

}  // namespace reckon
