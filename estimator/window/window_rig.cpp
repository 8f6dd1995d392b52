#include "estimator/window/window_rig.h"

#include <algorithm>

namespace reckon {

double WindowRig::Camera::rowShare(const Vector2& pixel) const {
  return std::clamp(pixel.y() / std::max(model.height_px - 1, 1), 0.0, 1.0) - 0.5;
}

WindowRig::WindowRig(const Rig& rig) : set(rig) {
  if (const std::vector<SensorId> imus = rig.all<ImuSpec>(); !imus.empty()) {
    imu = imus.front();
    imu_noise = rig.spec<ImuSpec>(*imu).noise;
    if (rig[*imu].rate_hz > 0) imu_rate_hz = rig[*imu].rate_hz;
    T_body_rig = rig[*imu].T_body_sensor;
  }
  for (const SensorId id : set.ids()) {
    const auto& spec = rig.spec<CameraSpec>(id);
    cameras.push_back({rig[id].name, spec.model, T_body_rig.inverse() * rig[id].T_body_sensor, spec.readout_s,
                       spec.depth ? spec.depth->sigma_at_1m_m : 0});
    // With no scale, the camera's offset from the body cannot be applied.
    if (!isMetric()) cameras.back().T_rig_camera.translation.setZero();
  }
  for (const SensorId id : rig.observing(&Observes::motion)) {
    if (isMetric()) motion_types.push_back(rig[id].type() == WheelSpec::kType ? "wheels" : rig[id].type());
  }
}

std::string WindowRig::mode() const {
  if (!isMetric()) return "mono, up to scale";
  std::string mode = set.size() == 1 ? "mono" : std::to_string(set.size()) + " cameras";
  if (set.size() == 2 && set.hasPair()) mode = "stereo";
  if (set.hasDepth()) mode += " + depth";
  if (imu) mode += " + IMU";
  for (const std::string_view type : motion_types) mode.append(" + ").append(type);
  return mode;
}

double WindowRig::instantOf(const Sighting& seen) const {
  const Camera& camera = cameras[seen.camera];
  return toSeconds(seen.after_frame_ns) + camera.time_offset_s +
         camera.readout_s.value_or(0) * camera.rowShare(seen.pixel);
}

TimeSpan WindowRig::spanOf(const FrameTracks& frame) const {
  TimeSpan span;
  for (const Track& track : frame.tracks) {
    for (const Sighting& seen : track.sightings) {
      const double instant_s = instantOf(seen);
      span = {std::min(span.from_s, instant_s), std::max(span.to_s, instant_s)};
    }
  }
  return span;
}

std::optional<RigSighting> WindowRig::sightingOf(const Sighting& seen, double sigma_px,
                                                 const FrameMotion& motion) const {
  const Camera& camera = cameras[seen.camera];
  const CameraModel& model = camera.model;
  const std::optional<Vector3> bearing =
      camera.focal_scale == 1 ? seen.bearing
                              : model.unproject(model.centre_px + (seen.pixel - model.centre_px) / camera.focal_scale);
  Matrix<2, 3> d_pixel;
  if (!bearing || !model.project(*bearing, &d_pixel)) return std::nullopt;
  const double instant_s = instantOf(seen);
  const Pose T_frame_camera = instant_s == 0 ? camera.T_rig_camera : motion.poseAt(instant_s) * camera.T_rig_camera;
  const Matrix3 R = T_frame_camera.rotation.toRotationMatrix();
  return RigSighting{T_frame_camera.translation, R * *bearing, d_pixel * R.transpose() * camera.focal_scale / sigma_px};
}

}  // namespace reckon
