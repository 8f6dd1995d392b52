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
}

}  // namespace reckon
