#pragma once

#include "estimator/geometry/so3.h"
#include "estimator/sensors/intake.h"
#include "tests/support/screening.h"

namespace reckon {

/// What every type of sensor observes of one sample, away from every special value.
inline std::vector<Observation> someObservations() {
  const Pose T_body_sensor{so3::exp(Vector3(0.2, 0.9, 0.4)), {0.3, -1, 0.4}};
  const std::vector<std::pair<SensorSpec, Reading>> samples{
      {GnssSpec{},
       GnssFix{.latitude_deg = 47.0001, .longitude_deg = 8, .height_m = 3, .velocity_east_north = Vector2(1, 2)}},
      {BarometerSpec{}, BarometerSample{.pressure_pa = 101'300}},
      {MagnetometerSpec{}, MagnetometerSample{.field_ut = {20, 10, -42}}},
      {WheelSpec{}, WheelSample{.speed = 2, .yaw_rate = 0.3}},
      {OdometrySpec{}, OdometrySample{.velocity = Vector3(2, 0.5, 0.1), .angular_velocity = Vector3(0, 0.1, 0.4)}},
      {VelocitySpec{}, VelocitySample{.velocity = {1, 2, 3}}},
      {RangeSpec{}, RangeSample{.distance_m = 4}},
      {FlowSpec{}, FlowSample{.flow_x = 0.2, .flow_y = -0.4, .distance_m = 3}},
      {HeadingSpec{}, HeadingSample{.heading_deg = 20}},
      {PoseFixSpec{}, PoseFix{.position_map = {1, 2, 3}, .R_map_sensor = so3::exp(Vector3(1, 0, 1))}},
  };
  const Situation situation{
      .local = {{8, 5, 1}, so3::exp(Vector3(0.1, 0, 0.5)).matrix(), {4, 3, 0.2}, {0.1, 0.2, -0.4}},
      .is_inertial = true};
  Reporter reporter;
  std::vector<Observation> all;
  for (const auto& [spec, reading] : samples) {
    const Rig rig{{{"sensor", spec, T_body_sensor}}};
    Intake intake(rig, makeSensorModel, Geodetic{47, 8, 0}, reporter);
    intake.setNear({1, 2, 3});
    Measurement sample{0, reading};
    const std::vector<Observation> seen =
        passesChecks(rig, sample, reporter) ? intake.observe(sample, situation) : std::vector<Observation>();
    if (seen.empty()) throw std::logic_error(std::string(rig[0].type()) + " observed nothing");
    all.insert(all.end(), seen.begin(), seen.end());
  }
  return all;
}

}  // namespace reckon
