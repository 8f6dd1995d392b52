#include "estimator/window/stereo_monitor.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "estimator/core/median.h"
#include "estimator/core/units.h"
#include "estimator/geometry/two_view.h"
#include "estimator/solver/dense.h"
#include "estimator/window/reprojection_factor.h"
#include "estimator/window/tuning.h"

namespace reckon {
namespace {

constexpr int kStereoRows = 2 * 2 * kMaxCameras;  ///< Two coordinates in each camera of two frames.
/// The second frame's pose, then the second camera's rotation, with the toe-in last.
constexpr int kStereoUnknowns = kPoseTangentSize + 3;
using StereoStep = Matrix<kStereoUnknowns, 1>;

bool isMatched(const Track& track) { return track.cameras[0] && track.cameras[1]; }

double stereoInverseDistance(const WindowRig& rig, const Track& track) {
  return inverseDistance(rig.cameras[1].T_rig_camera.inverse() * rig.cameras[0].T_rig_camera,
                         {track.cameras[0]->bearing, track.cameras[1]->bearing});
}

/// Calls `visit` with both tracks of each feature that is matched in both frames.
template <typename Visit>
void forEachMatchedTwice(const FrameTracks& first, const FrameTracks& second, Visit visit) {
  auto later = second.tracks.begin();
  for (const Track& earlier : first.tracks) {
    while (later != second.tracks.end() && later->id < earlier.id) ++later;
    if (later == second.tracks.end()) return;
    if (later->id == earlier.id && isMatched(earlier) && isMatched(*later)) visit(earlier, *later);
  }
}

/// A landmark that both cameras saw in both frames.
struct StereoLandmark {
  LandmarkAnchor anchor;
  Vector3 position;
  std::array<RigSighting, 2 * kMaxCameras> sightings;  ///< By frame, then by camera.
  Matrix<kLandmarkSize, kStereoUnknowns> by_step;      ///< How its best position changes with a step.
};

/// The reprojection errors of one landmark and their Jacobian, with the landmark eliminated.
struct StereoRows {
  Matrix<kStereoRows, 1> residual;
  Matrix<kStereoRows, kStereoUnknowns> jacobian = Matrix<kStereoRows, kStereoUnknowns>::Zero();
};

/// Moves the landmark to its best position. The second camera is turned by `turn` about the columns of `axes`.
StereoRows eliminate(StereoLandmark& landmark, const std::array<Variable, 2>& poses, const Matrix3& axes,
                     const Vector3& turn) {
  StereoRows rows;
  Matrix<kStereoRows, kLandmarkSize> by_landmark;
  for (int i = 0; i < std::ssize(landmark.sightings); ++i) {
    const RigSighting& sighting = landmark.sightings[i];
    Matrix<kPoseSize, 2> pose_columns;
    Matrix<kLandmarkSize, 2> landmark_columns;
    const std::array<const double*, 2> parameters{poses[i / kMaxCameras].data(), landmark.position.data()};
    std::array<double*, 2> jacobians{pose_columns.data(), landmark_columns.data()};
    ReprojectionFactor(landmark.anchor, sighting).Evaluate(parameters.data(), &rows.residual[2 * i], jacobians.data());
    by_landmark.middleRows<2>(2 * i) = landmark_columns.transpose();
    if (i >= kMaxCameras) rows.jacobian.block<2, 6>(2 * i, 0) = pose_columns.topRows<6>().transpose();
    if (i % kMaxCameras == 1) rows.jacobian.block<2, 3>(2 * i, 6) = sighting.weight * so3::hat(sighting.bearing) * axes;
  }
  rows.residual += rows.jacobian.rightCols<3>().lazyProduct(turn);
  const Matrix<kLandmarkSize, kStereoRows> solution =
      Matrix3(by_landmark.transpose().lazyProduct(by_landmark)).inverse().lazyProduct(-by_landmark.transpose()).eval();
  const Vector3 move = solution.lazyProduct(rows.residual);
  landmark.position += move;
  landmark.by_step = solution.lazyProduct(rows.jacobian);
  rows.residual += by_landmark.lazyProduct(move);
  rows.jacobian += by_landmark.lazyProduct(landmark.by_step);
  return rows;
}

std::vector<StereoLandmark> stereoLandmarks(const WindowRig& rig, const FrameTracks& first, const FrameTracks& second,
                                            double sigma_px) {
  std::vector<StereoLandmark> landmarks;
  landmarks.reserve(first.tracks.size());
  forEachMatchedTwice(first, second, [&](const Track& earlier, const Track& later) {
    StereoLandmark landmark{.position = {0, 0, stereoInverseDistance(rig, earlier)}};
    for (std::size_t i = 0; i < landmark.sightings.size(); ++i) {
      const auto sighting = rig.sightingOf(i < kMaxCameras ? earlier : later, i % kMaxCameras, sigma_px);
      if (!sighting) return;
      landmark.sightings[i] = *sighting;
    }
    landmark.anchor = LandmarkAnchor::along(landmark.sightings[0].camera_position, landmark.sightings[0].bearing);
    landmarks.push_back(landmark);
  });
  return landmarks;
}

/// The baseline, the viewing direction, and the normal of both, about which toe-in turns.
Matrix3 stereoAxes(const WindowRig& rig) {
  const Pose& T_rig_second = rig.cameras[1].T_rig_camera;
  const Vector3 baseline = (T_rig_second.translation - rig.cameras[0].T_rig_camera.translation).normalized();
  const Vector3 normal = baseline.cross(T_rig_second.rotation * Vector3::UnitZ()).normalized();
  return (Matrix3() << baseline, normal.cross(baseline), normal).finished();
}

/// An angle δ adds δ / baseline to each inverse distance ρ. A fitted translation errs by Σρ / Σρ² times that.
double scalePerRad(const WindowRig& rig, const std::vector<StereoLandmark>& landmarks) {
  double sum = 0;
  double sum_of_squares = 0;
  for (const StereoLandmark& landmark : landmarks) {
    sum += std::abs(landmark.position.z());
    sum_of_squares += square(landmark.position.z());
  }
  const double baseline_m = (rig.cameras[1].T_rig_camera.translation - rig.cameras[0].T_rig_camera.translation).norm();
  return sum / sum_of_squares / baseline_m;
}

}  // namespace

std::optional<ToeIn> measureToeIn(const WindowRig& rig, const FrameTracks& first, const FrameTracks& second,
                                  const Pose& T_first_second, double sigma_px) {
  std::vector<StereoLandmark> landmarks = stereoLandmarks(rig, first, second, sigma_px);
  if (landmarks.size() < kToeIn.min_landmarks) return std::nullopt;
  const Matrix3 axes = stereoAxes(rig);
  std::array poses{Variable(Pose{}), Variable(T_first_second)};
  Vector3 turn = Vector3::Zero();
  Matrix<kStereoUnknowns, kStereoUnknowns> hessian;
  for (const double loss_sigmas : kToeIn.loss_sigmas) {
    hessian.setZero();
    StereoStep step = StereoStep::Zero();
    for (StereoLandmark& landmark : landmarks) {
      const StereoRows rows = eliminate(landmark, poses, axes, turn);
      const double weight = 1 / (1 + rows.residual.squaredNorm() / square(loss_sigmas));
      hessian += weight * rows.jacobian.transpose().lazyProduct(rows.jacobian);
      step -= weight * rows.jacobian.transpose().lazyProduct(rows.residual);
    }
    if (!choleskyInPlace(hessian)) return std::nullopt;
    substituteForward(hessian, step);
    substituteBackward(hessian, step);
    poses[1].step(step.data());
    turn += step.tail<3>();
    for (StereoLandmark& landmark : landmarks) landmark.position += landmark.by_step.lazyProduct(step);
  }

  // The last diagonal entry of the Cholesky factor is the square root of the last unknown's marginal information.
  const ToeIn toe_in{turn.z(), 1 / hessian(kStereoUnknowns - 1, kStereoUnknowns - 1), scalePerRad(rig, landmarks)};
  if (!std::isfinite(toe_in.angle_rad + toe_in.sigma_rad + toe_in.scale_per_rad)) return std::nullopt;
  return toe_in;
}

void StereoMonitor::add(const FrameTracks& tracks, LocalState& state) {
  noteMatches(tracks);
  measure(tracks, state.T_odom_body * rig_.T_body_rig);
  inflateCovariance(state);
}

void StereoMonitor::restart() {
  reference_.tracks.clear();
  previous_ns_.reset();
  random_walk_.setZero();
  bias_.setZero();
}

std::optional<ToeIn> StereoMonitor::fault() const {
  if (measurements_.size() < kToeIn.min_measurements) return std::nullopt;
  const double least_rad = std::abs(median_.angle_rad) - kToeIn.fault_sigmas * median_.sigma_rad;
  if (least_rad < kToeIn.sound_px * rig_.cameras[1].model.radiansPerPixel()) return std::nullopt;
  return median_;
}

/// Against a reference frame, once there is enough parallax to it or its landmarks are about to be too few.
void StereoMonitor::measure(const FrameTracks& tracks, const Pose& T_odom_rig) {
  const Pose T_reference_rig = T_odom_reference_.inverse() * T_odom_rig;
  std::size_t shared = 0;
  forEachMatchedTwice(reference_, tracks, [&](const Track& /*earlier*/, const Track& /*later*/) { ++shared; });
  const bool has_parallax = T_reference_rig.translation.norm() * reference_inverse_distance_ > kToeIn.parallax_rad;
  if (shared > kToeIn.min_shared * reference_.tracks.size() &&
      (!has_parallax || tracks.t_ns - reference_.t_ns < kToeIn.interval_ns)) {
    return;
  }

  const std::optional<ToeIn> measured = measureToeIn(rig_, reference_, tracks, T_reference_rig, sigma_px_);
  const double pixel_rad = rig_.cameras[1].model.radiansPerPixel();
  if (measured && measured->sigma_rad < kToeIn.max_sigma_px * pixel_rad) {
    measurements_.push_back(*measured);
    measurements_.back().sigma_rad = std::hypot(measured->sigma_rad, kToeIn.scatter_px * pixel_rad);
    if (measurements_.size() > kToeIn.measurements) measurements_.pop_front();
    const auto median_of = [this](double ToeIn::*field) {
      std::vector<double> values;
      values.reserve(measurements_.size());
      for (const ToeIn& measurement : measurements_) values.push_back(measurement.*field);
      return medianInPlace(values);
    };
    median_ = {median_of(&ToeIn::angle_rad), median_of(&ToeIn::sigma_rad) / std::sqrt(measurements_.size()),
               median_of(&ToeIn::scale_per_rad)};
  }

  reference_ = tracks;
  std::erase_if(reference_.tracks, [](const Track& track) { return !isMatched(track); });
  T_odom_reference_ = T_odom_rig;
  std::vector<double> inverse_distances;
  inverse_distances.reserve(reference_.tracks.size());
  for (const Track& track : reference_.tracks) inverse_distances.push_back(stereoInverseDistance(rig_, track));
  reference_inverse_distance_ = inverse_distances.empty() ? 0 : medianInPlace(inverse_distances);
}

bool StereoMonitor::isScaleUnmeasured() const {
  return !rig_.imu && rig_.motion_types.empty() && unmatched_ns_ > kUnmatched.least_ns;
}

void StereoMonitor::noteMatches(const FrameTracks& tracks) {
  if (std::ranges::any_of(tracks.tracks, isMatched)) {
    unmatched_ns_ = 0;
  } else if (!tracks.tracks.empty()) {
    unmatched_ns_ += tracks.t_ns - previous_ns_.value_or(tracks.t_ns);
  }
}

/// The scale's error changes with the scene's distance, so it is taken as a first-order Gauss-Markov process. That of a
/// calibration proved wrong keeps its sign as well, and adds up along a straight way. The newest measurement counts
/// alone where it is far out, since the median lags behind a knock.
void StereoMonitor::inflateCovariance(LocalState& state) {
  const ToeIn newest = measurements_.empty() ? ToeIn{} : measurements_.back();
  const double angle_rad = std::max({std::abs(median_.angle_rad) - median_.sigma_rad,
                                     std::abs(newest.angle_rad) - kToeIn.fault_sigmas * newest.sigma_rad, 0.0});
  const double scale_error = angle_rad * median_.scale_per_rad;
  const Vector3 velocity_error = scale_error * state.velocity_odom;
  const double dt = previous_ns_ ? toSeconds(state.t_ns - *previous_ns_) : 0;
  random_walk_ += 2 * kToeIn.correlation_s * dt * velocity_error * velocity_error.transpose();
  if (fault()) bias_ += dt * velocity_error;
  if (isScaleUnmeasured()) {
    const Vector3 drift = kUnmatched.scale_walk * std::sqrt(toSeconds(unmatched_ns_)) * state.velocity_odom;
    bias_ += dt * drift;
    state.velocity_covariance += drift * drift.transpose();
  }
  previous_ns_ = state.t_ns;
  state.pose_covariance.topLeftCorner<3, 3>() += random_walk_ + bias_ * bias_.transpose();
  state.velocity_covariance += velocity_error * velocity_error.transpose();
}

}  // namespace reckon
