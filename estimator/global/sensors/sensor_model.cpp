#include "estimator/global/sensors/sensor_model.h"

#include "estimator/global/datum.h"
#include "estimator/global/sensors/barometer_model.h"
#include "estimator/global/sensors/gnss_model.h"
#include "estimator/global/sensors/magnetometer_model.h"
#include "estimator/global/sensors/pose_fix_model.h"

namespace reckon {

std::unique_ptr<SensorModel> makeSensorModel(const Sensor& sensor, SensorId id, Reporter& reporter) {
  if (std::holds_alternative<GnssSpec>(sensor.spec)) return std::make_unique<GnssModel>(sensor, id, reporter);
  if (std::holds_alternative<BarometerSpec>(sensor.spec)) return std::make_unique<BarometerModel>(sensor);
  if (std::holds_alternative<MagnetometerSpec>(sensor.spec)) {
    return std::make_unique<MagnetometerModel>(sensor, reporter);
  }
  if (std::holds_alternative<PoseFixSpec>(sensor.spec)) return std::make_unique<PoseFixModel>(sensor, id, reporter);
  return nullptr;
}

std::optional<JudgedFix> judgedFix(const Reading& reading, const std::optional<MapFrame>& frame, bool used) {
  const auto at = [used](TimeNs t_ns, const Vector3& p_map) {
    return JudgedFix{t_ns, {p_map.x(), p_map.y(), p_map.z()}, used};
  };
  if (const auto* fix = std::get_if<PoseFix>(&reading)) return at(fix->t_ns, fix->position_map);
  const auto* fix = std::get_if<GnssFix>(&reading);
  if (fix == nullptr || !frame) return std::nullopt;
  return at(fix->t_ns, frame->toMap(placeOf(*fix)));
}

Observation pointObservation(const PathPoint& local, const Vector3& p_body_point, const Vector3& measured_map) {
  return {.kind = Observation::Kind::kPoint,
          .t_ns = local.t_ns,
          .scaled_odom = local.T_odom_body.translation,
          .rigid_odom = local.T_odom_body.rotation * p_body_point,
          .measured_map = measured_map};
}

Observation directionObservation(const PathPoint& local, const Vector3& direction_body, const Vector3& measured_map) {
  return {.kind = Observation::Kind::kDirection,
          .t_ns = local.t_ns,
          .rigid_odom = local.T_odom_body.rotation * direction_body,
          .measured_map = measured_map};
}

}  // namespace reckon
