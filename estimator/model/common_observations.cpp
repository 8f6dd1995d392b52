#include "estimator/model/common_observations.h"

namespace reckon {
namespace {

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

}  // namespace reckon
