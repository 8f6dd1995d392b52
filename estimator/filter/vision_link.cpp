#include "estimator/filter/vision_link.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimator/core/units.h"
#include "estimator/filter/measurements.h"
#include "estimator/filter/tuning.h"
#include "estimator/integrity/chi_squared.h"

namespace reckon::filter {
namespace {

/// The poses' noise is only learned, so their gate is wider than the usual one.
const double kVisionGate = chiSquaredQuantile(3, 1e-6);

double sceneSize(const Ekf& ekf) {
  return std::max(ekf.state().velocity_map.norm() / kVisionLink.near_scene_speed, 1.0);
}

/// Raises `roughness` while the squared distances exceed their expectation, and lowers it while they fall short.
void learnRoughness(double& roughness, double squared_distance) {
  const double excess = std::min(squared_distance, kVisionGate) / 3 - 1;
  roughness = std::clamp(roughness * std::exp(excess / kVisionLink.roughness_memory), 1.0, kVisionLink.max_roughness);
}

}  // namespace

std::optional<ErrorVector> VisionLink::add(const VisualPose& pose, const Vector3& travelled_map,
                                           const FilterOptions& options, Ekf& ekf) {
  if (std::exchange(reset_counter_, pose.reset_counter) != pose.reset_counter) release();
  if (!anchored_) {
    if (const auto scale = guessScale(pose, travelled_map, ekf)) anchorWithNewScale(pose, *scale, options, ekf);
    return std::nullopt;
  }
  if (pose.t_ns - drifted_ns_ >= kVisionLink.drift_period_ns) drift(pose.t_ns, options, ekf);
  std::optional<ErrorVector> correction = correct(pose, options, ekf);
  misses_ = correction ? 0 : misses_ + 1;
  if (misses_ < kVisionLink.misses_for_fault) return correction;
  ++faults_;
  if (pose.t_ns - anchored_ns_ < kVisionLink.fault_repeats_ns) {
    release();
  } else {
    anchor(pose, options, ekf);
    ekf.widen(kLogScale, square(kVisionLink.log_scale_sigma_at_jump));
  }
  return std::nullopt;
}

void VisionLink::suggestScale(double scale, std::uint32_t reset_counter) {
  suggested_scale_ = scale;
  reset_counter_ = reset_counter;
}

void VisionLink::release() {
  anchored_ = false;
  suggested_scale_.reset();
  mark_.reset();
  misses_ = 0;
}

std::optional<double> VisionLink::guessScale(const VisualPose& pose, const Vector3& travelled_map, const Ekf& ekf) {
  if (pose.metric) return 1;
  if (suggested_scale_) return suggested_scale_;
  const State& state = ekf.state();
  const Mark now{pose.t_ns, pose.T_vision_camera.translation,
                 travelled_map + state.T_map_imu.rotation * state.T_imu_camera.translation};
  if (!mark_ || now.t_ns - mark_->t_ns > kVisionLink.max_scale_baseline_ns) mark_ = now;
  const double way_m = (now.travelled_map - mark_->travelled_map).norm();
  const double way_vision = (now.p_vision - mark_->p_vision).norm();
  const double sigma_m =
      std::sqrt(ekf.covariance().diagonal().segment<3>(kVelocity).mean()) * toSeconds(now.t_ns - mark_->t_ns);
  if (way_m < std::max(kVisionLink.least_scale_baseline_m, kVisionLink.least_scale_baseline_sigmas * sigma_m) ||
      way_vision == 0)
    return std::nullopt;
  return way_m / way_vision;
}

void VisionLink::anchorWithNewScale(const VisualPose& pose, double scale, const FilterOptions& options, Ekf& ekf) {
  State state = ekf.state();
  state.vision.log_scale = std::log(scale);
  const double sigma = suggested_scale_ ? kVisionLink.suggested_log_scale_sigma : kVisionLink.guessed_log_scale_sigma;
  ekf.fade(state, kLogScale, 0, square(pose.metric ? kVisionLink.metric_log_scale_sigma : sigma));
  anchor(pose, options, ekf);
}

void VisionLink::anchor(const VisualPose& pose, const FilterOptions& options, Ekf& ekf) {
  State state = ekf.state();
  const Pose T_map_camera = state.T_map_imu * state.T_imu_camera;
  state.vision = {T_map_camera.translation, pose.T_vision_camera.translation,
                  T_map_camera.rotation * pose.T_vision_camera.rotation.conjugate(), state.vision.log_scale};
  ekf.redefine(state, kVisionPosition, cameraPositionJacobian(state));
  ekf.redefine(state, kVisionRotation, cameraRotationJacobian(state));
  ekf.widen(kVisionPosition, Vector3::Constant(position_roughness_ * square(sceneSize(ekf) * options.vision_noise_m)));
  ekf.widen(kVisionRotation, Vector3::Constant(rotation_roughness_ * square(toRadians(options.vision_noise_deg))));
  anchored_ = true;
  misses_ = 0;
  anchored_ns_ = drifted_ns_ = pose.t_ns;
}

/// Moves the anchor up to the camera, which changes the frame's description and not the frame, and adds the drift.
void VisionLink::drift(TimeNs t_ns, const FilterOptions& options, Ekf& ekf) {
  State state = ekf.state();
  VisionFrame& vision = state.vision;
  const Vector3 p_map_camera = state.T_map_imu * state.T_imu_camera.translation;
  const Vector3 way_map = p_map_camera - vision.p_map_anchor;
  const Jacobian jacobian = visionPointJacobian(state, p_map_camera);
  vision.p_vision_anchor += std::exp(-vision.log_scale) * (vision.R_map_vision.conjugate() * way_map);
  vision.p_map_anchor = p_map_camera;
  ekf.redefine(state, kVisionPosition, jacobian);

  const double moving_s =
      std::min(toSeconds(t_ns - std::exchange(drifted_ns_, t_ns)), way_map.norm() / kVisionLink.full_drift_speed);
  ekf.widen(kVisionPosition,
            Vector3::Constant(position_roughness_ * square(options.vision_drift_m) * sceneSize(ekf) * way_map.norm()));
  ekf.widen(kVisionRotation,
            Vector3::Constant(rotation_roughness_ * square(toRadians(options.vision_drift_deg)) * moving_s));
  ekf.widen(kLogScale, position_roughness_ * square(options.vision_scale_drift) * moving_s);
}

std::optional<ErrorVector> VisionLink::correct(const VisualPose& pose, const FilterOptions& options, Ekf& ekf) {
  const auto use = [&](Linearised measurement, double sigma, double& roughness) -> std::optional<ErrorVector> {
    measurement.variance.setConstant(roughness * square(sigma));
    const Ekf::Innovation innovation = ekf.innovation(measurement);
    learnRoughness(roughness, innovation.squared_distance);
    if (!(innovation.squared_distance < kVisionGate)) return std::nullopt;
    return ekf.update(measurement, innovation, Ekf::Frame::kBody);
  };
  const auto turn = use(visualRotationMeasurement(ekf.state(), pose.T_vision_camera.rotation),
                        toRadians(options.vision_noise_deg), rotation_roughness_);
  if (!turn) return std::nullopt;
  const auto shift = use(visualPositionMeasurement(ekf.state(), pose.T_vision_camera.translation),
                         sceneSize(ekf) * options.vision_noise_m, position_roughness_);
  if (!shift) return std::nullopt;
  return *turn + *shift;
}

}  // namespace reckon::filter
