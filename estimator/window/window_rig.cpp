#include "estimator/window/window_rig.h"

namespace reckon {

WindowRig::WindowRig(const Rig& rig) {
  if (const std::vector<SensorId> imus = rig.all<ImuSpec>(); !imus.empty()) {
    imu = imus.front();
    imu_noise = rig.spec<ImuSpec>(*imu).noise;
    if (rig[*imu].rate_hz > 0) imu_rate_hz = rig[*imu].rate_hz;
    T_body_rig = rig[*imu].T_body_sensor;
  }
  for (const SensorId id : rig.all<CameraSpec>()) {
    if (!isStereo()) cameras.push_back({rig.spec<CameraSpec>(id).model, T_body_rig.inverse() * rig[id].T_body_sensor});
  }
  if (!isMetric() && !cameras.empty()) {
    // With no scale, the camera's offset from the body cannot be applied.
    cameras.front().T_rig_camera.translation.setZero();
  }
  for (const SensorId id : rig.observing(&Observes::motion)) {
    if (isMetric()) motion_types.push_back(rig[id].type() == WheelSpec::kType ? "wheels" : rig[id].type());
  }
}

std::string WindowRig::mode() const {
  if (!isMetric()) return "mono, up to scale";
  std::string mode = std::string(isStereo() ? "stereo" : "mono") + (imu ? " + IMU" : "");
  for (const std::string_view type : motion_types) mode.append(" + ").append(type);
  return mode;
}

std::optional<RigSighting> WindowRig::sightingOf(const Track& track, std::size_t camera, double sigma_px) const {
  const auto& [model, T_rig_camera] = cameras[camera];
  Matrix<2, 3> d_pixel;
  if (!track.cameras[camera] || !model.project(track.cameras[camera]->bearing, &d_pixel)) return std::nullopt;
  const Matrix3 R = T_rig_camera.rotation.toRotationMatrix();
  return RigSighting{T_rig_camera.translation, R * track.cameras[camera]->bearing, d_pixel * R.transpose() / sigma_px};
}

}  // namespace reckon
