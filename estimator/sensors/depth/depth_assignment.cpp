#include "estimator/sensors/depth/depth_assignment.h"

#include <algorithm>
#include <cmath>

#include "estimator/core/units.h"

namespace reckon {
namespace {

/// Views whose axes lie further apart share too little.
constexpr double kMaxAxisAngleRad = kPi / 4;
/// Turns the distance between two sensors into the parallax that it causes.
constexpr double kUsualDepthM = 1;

double axisAngle(const Pose& T_a_b) {
  return std::acos(std::clamp((T_a_b.rotation * Vector3::UnitZ()).z(), -1.0, 1.0));
}

std::optional<SensorId> nearestInView(const Rig& rig, const Sensor& depth) {
  std::optional<SensorId> nearest;
  double least_rad = INFINITY;
  for (const SensorId id : rig.all<CameraSpec>()) {
    const Pose T_depth_camera = depth.T_body_sensor.inverse() * rig[id].T_body_sensor;
    const double apart_rad = axisAngle(T_depth_camera) + T_depth_camera.translation.norm() / kUsualDepthM;
    if (rig.spec<CameraSpec>(id).depth || axisAngle(T_depth_camera) > kMaxAxisAngleRad || apart_rad >= least_rad)
      continue;
    nearest = id;
    least_rad = apart_rad;
  }
  return nearest;
}

std::optional<SensorId> chooseCamera(const Rig& rig, const Sensor& depth) {
  const auto& spec = std::get<DepthSpec>(depth.spec);
  if (spec.camera.empty() && spec.model) return nearestInView(rig, depth);
  // Registered images fit one camera only, so no other stands in while that one is away.
  for (std::size_t id = 0; id < rig.sensors.size(); ++id) {
    const auto* camera = std::get_if<CameraSpec>(&rig[id].spec);
    if (camera == nullptr || (!spec.camera.empty() && rig.find(spec.camera) != id)) continue;
    return rig[id].isEnabled() && !camera->depth ? std::optional<SensorId>(id) : std::nullopt;
  }
  return std::nullopt;
}

}  // namespace

Rig assignDepth(Rig rig) {
  for (Sensor& sensor : rig.sensors) {
    if (auto* camera = std::get_if<CameraSpec>(&sensor.spec)) camera->depth.reset();
  }
  for (const SensorId id : rig.all<DepthSpec>()) {
    const std::optional<SensorId> camera = chooseCamera(rig, rig[id]);
    if (!camera) continue;
    const auto& spec = rig.spec<DepthSpec>(id);
    std::get<CameraSpec>(rig.sensors[*camera].spec).depth = {id, spec.depth_scale_m, spec.sigma_at_1m_m};
  }
  return rig;
}

std::optional<SensorId> cameraServedBy(const Rig& rig, SensorId depth) {
  for (const SensorId id : rig.all<CameraSpec>()) {
    if (const auto& source = rig.spec<CameraSpec>(id).depth; source && source->sensor == depth) return id;
  }
  return std::nullopt;
}

}  // namespace reckon
