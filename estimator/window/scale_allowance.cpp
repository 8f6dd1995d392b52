#include "estimator/window/scale_allowance.h"

#include <algorithm>
#include <cmath>

#include "estimator/geometry/two_view.h"
#include "estimator/window/tuning.h"

namespace reckon {
namespace {

/// The toe-in that exceeds its own sigma.
double toeInOf(const WindowRig& rig, const CameraCalibration& calibration, int first, int second) {
  const Pose& T_rig_first = rig.cameras[first].T_rig_camera;
  const Pose& T_rig_second = rig.cameras[second].T_rig_camera;
  const Vector3 view = T_rig_first.rotation * Vector3::UnitZ() + T_rig_second.rotation * Vector3::UnitZ();
  const Vector3 normal = (T_rig_second.translation - T_rig_first.translation).cross(view).normalized();
  const CameraCalibration::Turn one = calibration.turnErrorOf(first);
  const CameraCalibration::Turn other = calibration.turnErrorOf(second);
  const double sigma_rad = std::sqrt(normal.dot((one.covariance + other.covariance) * normal));
  return std::max(std::abs(normal.dot(other.angle - one.angle)) - sigma_rad, 0.0);
}

}  // namespace

/// An angle δ adds δ / baseline to each inverse distance ρ. A fitted translation errs by Σ ρ δρ / Σ ρ².
void ScaleAllowance::review(const CameraCalibration& calibration, const FrameTracks& tracks) {
  MatrixX sums = MatrixX::Zero(rig_.set.size(), rig_.set.size());
  double sum_of_squares = 0;
  for (const Track& track : tracks.tracks) {
    const Sighting& first = track.sightings.front();
    const Sighting& second = track.sightings.back();
    if (!rig_.set.isPair(first.camera, second.camera)) continue;
    const Pose T_second_first =
        rig_.cameras[second.camera].T_rig_camera.inverse() * rig_.cameras[first.camera].T_rig_camera;
    const double inverse_distance = inverseDistance(T_second_first, {first.bearing, second.bearing});
    sums(first.camera, second.camera) += std::abs(inverse_distance) / T_second_first.translation.norm();
    sum_of_squares += square(inverse_distance);
  }
  toe_in_error_ = 0;
  for (int second = 0; second < rig_.set.size(); ++second) {
    for (int first = 0; first < second; ++first) {
      if (sums(first, second) == 0) continue;
      toe_in_error_ += toeInOf(rig_, calibration, first, second) * sums(first, second) / sum_of_squares;
    }
  }
}

/// The error that toe-in causes changes with the scene's distance, so it is taken as a Gauss-Markov process.
void ScaleAllowance::add(const FrameTracks& tracks, LocalState& state) {
  const double dt = toSeconds(state.t_ns - previous_ns_.value_or(state.t_ns));
  previous_ns_ = state.t_ns;
  if (std::ranges::any_of(tracks.tracks, &Track::showsDistance)) {
    unmeasured_s_ = 0;
  } else if (!tracks.tracks.empty()) {
    unmeasured_s_ += dt;
  }

  scale_error_ = std::max(toe_in_error_, scale_error_ * std::exp(-dt / kScale.correlation_s));
  const Vector3 velocity_error = scale_error_ * state.velocity_odom;
  random_walk_ += 2 * kScale.correlation_s * dt * velocity_error * velocity_error.transpose();
  state.velocity_covariance += velocity_error * velocity_error.transpose();
  if (isScaleUnmeasured()) {
    const Vector3 drift = kScale.walk * std::sqrt(unmeasured_s_) * state.velocity_odom;
    bias_ += dt * drift;
    state.velocity_covariance += drift * drift.transpose();
  }
  state.pose_covariance.topLeftCorner<3, 3>() += random_walk_ + bias_ * bias_.transpose();
}

void ScaleAllowance::restart() {
  previous_ns_.reset();
  random_walk_.setZero();
  bias_.setZero();
}

bool ScaleAllowance::isScaleUnmeasured() const {
  return rig_.isMetric() && !rig_.imu && rig_.motion_types.empty() && unmeasured_s_ > kScale.held_s;
}

}  // namespace reckon
