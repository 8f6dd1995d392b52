#include "estimator/window/window_rig.h"

namespace reckon {

WindowRig::WindowRig(const Rig& rig) {
  if (const std::vector<SensorId> imus = rig.all<ImuSpec>(); !imus.empty()) {
    imu = imus.front();
    imu_noise = rig.spec<ImuSpec>(*imu).noise;
    T_body_rig = rig[*imu].T_body_sensor;
  }
  for (const SensorId id : rig.all<CameraSpec>()) {
    if (!isStereo()) cameras.push_back({rig.spec<CameraSpec>(id).model, T_body_rig.inverse() * rig[id].T_body_sensor});
  }
  if (const std::vector<SensorId> wheels = rig.all<WheelSpec>(); !wheels.empty() && isMetric()) {
    const SensorId id = wheels.front();
    wheel = {id, rig[id].name, rig.spec<WheelSpec>(id), T_body_rig.inverse() * rig[id].T_body_sensor};
  }
}

std::string WindowRig::mode() const {
  if (!isMetric()) return "mono, up to scale";
  return std::string(isStereo() ? "stereo" : "mono") + (imu ? " + IMU" : "") + (wheel ? " + wheels" : "");
}

}  // namespace reckon
