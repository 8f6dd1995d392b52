#include "estimator/window/camera_calibration.h"

#include <algorithm>

#include <Eigen/Eigenvalues>
#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/solver/dense.h"
#include "estimator/window/tuning.h"

namespace reckon {

using Kind = CalibrationPart::Kind;

namespace {

/// Keeps the directions along which one window knows more than the prior. Along the others, as for the focal length on
/// a straight road, the slightest bias of the tracks would add up, window by window, to a large and certain error.
CameraEvidence observablePart(const CameraEvidence& evidence, const VectorX& prior_sigmas) {
  if (evidence.residual.size() == 0) return evidence;
  const MatrixX scaled = evidence.jacobian * prior_sigmas.asDiagonal() / kCameras.evidence_sigmas;
  const Eigen::SelfAdjointEigenSolver<MatrixX> directions(scaled.lazyProduct(scaled.transpose()));
  const MatrixX kept = directions.eigenvectors().rightCols((directions.eigenvalues().array() > 1).count()).transpose();
  return {kept.lazyProduct(evidence.jacobian), kept.lazyProduct(evidence.residual)};
}

}  // namespace

void CameraCalibration::Gaussian::hold(const CalibrationPart& part) {
  for (int i = part.first; i < part.first + part.size(); ++i) {
    const VectorX column = covariance.col(i);
    mean -= mean[i] / column[i] * column;
    covariance -= column.lazyProduct(column.transpose() / column[i]);
  }
}

CameraCalibration::CameraCalibration(WindowRig& rig, const WindowOptions& options, Reporter& reporter)
    : rig_(rig),
      reporter_(reporter),
      given_(rig.cameras),
      prior_sigmas_(VectorX::Constant(kSize * std::ssize(given_), kExactSigma)) {
  for (int camera = 0; camera < std::ssize(given_); ++camera) addParts(camera, options);
  forget();
}

void CameraCalibration::addParts(int camera, const WindowOptions& options) {
  const auto add = [&](Kind kind, int coordinate, double sigma, double material) {
    if (sigma <= kExactSigma) return;
    const Part& part = parts_.emplace_back(Part{{kind, kSize * camera + coordinate}, camera, material});
    prior_sigmas_.segment(part.first, part.size()).setConstant(sigma);
  };
  add(Kind::kFocalLength, CameraChange::kFocal, options.focal_sigma, kCameras.material_focal);
  if (!given_[camera].readout_s) {
    add(Kind::kReadout, CameraChange::kReadout, options.readout_sigma_s, kCameras.material_readout_s);
  }
  if (camera == 0) return;
  if (rig_.isMetric()) add(Kind::kShift, CameraChange::kShift, options.mounting_sigma_m, kCameras.material_shift_m);
  add(Kind::kTurn, CameraChange::kTurn, toRadians(options.mounting_sigma_deg),
      kCameras.material_turn_px * given_[camera].model.radiansPerPixel());
  add(Kind::kTimeOffset, CameraChange::kTimeOffset, options.time_offset_sigma_s, kCameras.material_offset_s);
  add(Kind::kClockDrift, kClockDrift, options.clockDriftSigma(), INFINITY);
}

void CameraCalibration::startFrom(const std::vector<StageStatus::Estimate>& estimates) {
  for (const Part& part : parts_) {
    part.read(given_[part.camera].name, estimates, start_);
    if (part.normIn(start_) < part.material) start_.segment(part.first, part.size()).setZero();
  }
  apply(applied_);
}

void CameraCalibration::forget() {
  start_ = mean_ = applied_ = window_error_ = VectorX::Zero(prior_sigmas_.size());
  covariance_ = prior_sigmas_.cwiseAbs2().asDiagonal();
  for (Part& part : parts_) part.released = false;
  rig_.cameras = given_;
  updates_ = 0;
}

bool CameraCalibration::wantsEvidence(TimeNs t_ns, int keyframe) const {
  if (parts_.empty()) return false;
  if (!evidence_ns_) return true;
  const bool is_routine = is_settled_ && updates_ >= kCameras.early_updates;
  return (keyframe != keyframe_ || !is_settled_) &&
         t_ns - *evidence_ns_ >= (is_routine ? kCameras.routine_interval_ns : kCameras.least_interval_ns);
}

CameraCalibration::Revision CameraCalibration::add(TimeNs t_ns, std::optional<int> keyframe,
                                                   const CameraEvidence& evidence) {
  age(toSeconds(t_ns - evidence_ns_.value_or(t_ns)));
  evidence_ns_ = t_ns;
  keyframe_ = keyframe;
  if (keyframe) ++updates_;
  const VectorX step = update(evidence);
  window_error_ = mean_ - applied_;
  release(t_ns);
  const VectorX corrections = givenTheHeldParts();
  const bool is_material = isMaterial(corrections - applied_);
  is_settled_ = !is_material && !isMaterial(step) && (step.array().square() <= covariance_.diagonal().array()).all();
  if (corrections == applied_) return Revision::kNone;
  apply(corrections);
  return is_material ? Revision::kMaterial : Revision::kSlight;
}

/// Each clock drifts, and each part wanders by a share of what would matter.
void CameraCalibration::age(double duration_s) {
  for (const Part& part : parts_) {
    auto variances = covariance_.diagonal().segment(part.first, part.size()).array();
    if (part.kind != Kind::kClockDrift) {
      variances += square(kCameras.walk * part.material) * duration_s;
      continue;
    }
    variances += square(kWindow.drift_walk) * duration_s;
    const int offset = kSize * part.camera + CameraChange::kTimeOffset;
    mean_[offset] += duration_s * mean_[part.first];
    covariance_.row(offset) += duration_s * covariance_.row(part.first);
    covariance_.col(offset) += duration_s * covariance_.col(part.first);
  }
}

/// Gives the step of the mean. The evidence is a single Gauss-Newton step under a robust loss, which falls short by a
/// share of its length; that share joins the covariance. So one window proves nothing.
VectorX CameraCalibration::update(const CameraEvidence& evidence) {
  CameraEvidence of_state{MatrixX::Zero(evidence.jacobian.rows(), mean_.size()), evidence.residual};
  for (int camera = 0; camera < std::ssize(given_); ++camera) {
    of_state.jacobian.middleCols<CameraChange::kSize>(kSize * camera) =
        evidence.jacobian.middleCols<CameraChange::kSize>(CameraChange::kSize * camera);
  }
  const auto [jacobian, residual] = observablePart(of_state, prior_sigmas_);
  const VectorX innovation = -residual - jacobian.lazyProduct(mean_ - applied_);
  allowForKnocks(jacobian, innovation);
  const MatrixX cross = covariance_.lazyProduct(jacobian.transpose());
  const MatrixX gain = cross.lazyProduct(innovationWeight(jacobian));
  VectorX step = gain.lazyProduct(innovation);
  if (!step.allFinite()) return VectorX::Zero(mean_.size());
  mean_ += step;
  const MatrixX reduced = covariance_ - gain.lazyProduct(cross.transpose());
  covariance_ = (reduced + reduced.transpose()) / 2 + square(kCameras.step_share) * step.lazyProduct(step.transpose());
  return step;
}

/// The inverse of the innovation's covariance.
MatrixX CameraCalibration::innovationWeight(const MatrixX& jacobian) const {
  MatrixX covariance = jacobian.lazyProduct(covariance_).eval().lazyProduct(jacobian.transpose());
  covariance.diagonal().array() += square(kCameras.evidence_sigmas);
  return symmetricInverse(covariance);
}

/// A generalised likelihood ratio test for a step in each camera's rotation. One that passes joins the covariance.
void CameraCalibration::allowForKnocks(const MatrixX& jacobian, const VectorX& innovation) {
  const MatrixX weight = innovationWeight(jacobian);
  for (const Part& part : parts_) {
    if (part.kind != Kind::kTurn) continue;
    const MatrixX weighted = jacobian.middleCols<3>(part.first).transpose().lazyProduct(weight);
    Matrix3 information = weighted.lazyProduct(jacobian.middleCols<3>(part.first));
    information.diagonal().array() += 1 / square(prior_sigmas_[part.first]);
    const Vector3 gradient = weighted.lazyProduct(innovation);
    const Vector3 knock = information.inverse() * gradient;
    if (knock.norm() > part.material && knock.dot(gradient) > square(kCameras.knock_sigmas)) {
      covariance_.block<3, 3>(part.first, part.first) += knock * knock.transpose();
    }
  }
}

/// By backward elimination. Where the data cannot yet tell two parts apart, such as a turn and a shift before a flat
/// wall, neither is proved wrong while both are free. So the less suspect one is held, and the other is judged again.
void CameraCalibration::release(TimeNs t_ns) {
  std::vector<Part*> suspects;
  for (Part& part : parts_) {
    if (part.isHeld()) suspects.push_back(&part);
  }
  Gaussian belief{mean_, covariance_};
  VectorX sigmas;
  while (!suspects.empty()) {
    sigmas = belief.covariance.diagonal().cwiseMax(square(kExactSigma)).cwiseSqrt();
    const VectorX scores = belief.mean.cwiseQuotient(sigmas);
    const auto least = std::ranges::min_element(suspects, {}, [&](const Part* part) { return part->normIn(scores); });
    if ((*least)->isProvedWrong(belief.mean, sigmas)) break;
    belief.hold(**least);
    suspects.erase(least);
  }
  for (Part* suspect : suspects) {
    Part& part = *suspect;
    if (part.normIn((belief.mean.cwiseAbs() - sigmas).cwiseMax(0)) < part.material) continue;
    part.released = true;
    const bool is_timing = part.kind == Kind::kReadout || part.kind == Kind::kTimeOffset;
    reporter_.event({t_ns, is_timing ? Event::Kind::kNotice : Event::Kind::kWarning,
                     fmt::format("{}; this is estimated from now on", describe(part, belief.mean))});
  }
}

/// The mean, on the condition that the held parts are zero.
VectorX CameraCalibration::givenTheHeldParts() const {
  VectorX corrections = VectorX::Zero(mean_.size());
  if (std::ranges::none_of(parts_, &Part::released)) return corrections;
  Gaussian belief{mean_, covariance_};
  for (const Part& part : parts_) {
    if (part.isHeld()) belief.hold(part);
  }
  for (const Part& part : parts_) {
    if (part.released) corrections.segment(part.first, part.size()) = belief.mean.segment(part.first, part.size());
  }
  return corrections;
}

void CameraCalibration::apply(const VectorX& corrections) {
  applied_ = corrections;
  for (std::size_t index = 0; index < given_.size(); ++index) {
    const Matrix<kSize, 1> own = (start_ + corrections).segment<kSize>(kSize * static_cast<int>(index));
    WindowRig::Camera& camera = rig_.cameras[index];
    camera.T_rig_camera = given_[index].T_rig_camera *
                          Pose{so3::exp(own.segment<3>(CameraChange::kTurn)), own.segment<3>(CameraChange::kShift)};
    camera.focal_scale = 1 + own[CameraChange::kFocal];
    camera.readout_s = given_[index].readout_s.value_or(own[CameraChange::kReadout]);
    camera.time_offset_s = own[CameraChange::kTimeOffset];
  }
}

bool CameraCalibration::isMaterial(const VectorX& errors) const {
  return std::ranges::any_of(parts_, [&](const Part& part) { return part.normIn(errors) > part.material; });
}

CameraCalibration::Turn CameraCalibration::turnErrorOf(int camera) const {
  const int first = kSize * camera + CameraChange::kTurn;
  const Matrix3 R = rig_.cameras[camera].T_rig_camera.rotation.toRotationMatrix();
  return {R * window_error_.segment<3>(first), R * covariance_.block<3, 3>(first, first) * R.transpose()};
}

void CameraCalibration::addTo(StageStatus& status) const {
  if (!evidence_ns_) return;
  const VectorX sigmas = covariance_.diagonal().cwiseSqrt();
  for (const Part& part : parts_) {
    part.name(given_[part.camera].name, start_ + mean_, sigmas, status.estimates);
    if (part.released) status.notes.push_back(describe(part, applied_));
  }
}

std::string CameraCalibration::describe(const Part& part, const VectorX& corrections) const {
  return fmt::format("{}: its {}", given_[part.camera].name, part.describe(start_ + corrections));
}

}  // namespace reckon
