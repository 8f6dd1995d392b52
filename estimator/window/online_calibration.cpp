#include "estimator/window/online_calibration.h"

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/solver/dense.h"
#include "estimator/window/tuning.h"

namespace reckon {

OnlineCalibration::OnlineCalibration(const WindowContext& context) : start_(context.calibration), variable_(start_) {
  const Matrix3 R_body_rig = context.rig.T_body_rig.rotation.toRotationMatrix();
  to_correction_.setIdentity();
  to_correction_.block<3, 3>(0, 0) = to_correction_.block<3, 3>(3, 3) = -R_body_rig;
  to_correction_.block<3, 3>(0, 3) = R_body_rig * so3::hat(context.rig.cameras.front().T_rig_camera.translation);
  const WindowOptions& options = context.options;
  prior_sigmas_ << Vector3::Constant(options.mounting_sigma_m),
      Vector3::Constant(toRadians(options.mounting_sigma_deg)), options.time_offset_sigma_s, options.clockDriftSigma();
  prior_sigmas_ = prior_sigmas_.cwiseMax(kExactSigma);
  hold_ = tieToStart(holdWeights());
}

CalibrationVector OnlineCalibration::variableFor(const std::vector<StageStatus::Estimate>& estimates) const {
  CalibrationVector correction;
  for (const CalibrationPart& part : parts_) part.read("camera", estimates, correction);
  return symmetricInverse(to_correction_.transpose().lazyProduct(to_correction_)) *
         (to_correction_.transpose() * correction);
}

std::unique_ptr<LinearPrior> OnlineCalibration::prior() { return tieToStart(CalibrationVector::Ones()); }

void OnlineCalibration::age(LinearPrior& prior, double duration_s) const {
  if (prior_sigmas_[kCalibrationTimeOffset] <= kExactSigma) return;
  prior.advance(variable_, kCalibrationTimeOffset, kCalibrationClockDrift, duration_s);
  prior.diffuse(variable_, kCalibrationTimeOffset, square(kWindow.clock_walk) * duration_s);
  if (prior_sigmas_[kCalibrationClockDrift] <= kExactSigma) return;
  prior.diffuse(variable_, kCalibrationClockDrift, square(kWindow.drift_walk) * duration_s);
}

/// Works in sigmas of the prior. Without a hold of information S, the estimate x of covariance Σ would have the
/// information Λ = Σ⁻¹ - S, and lie at x + Λ⁻¹ S x.
CalibrationEstimate OnlineCalibration::review(const CalibrationMatrix& covariance) {
  const CalibrationVector applied = variable_.vector<kCalibrationSize>();
  const CalibrationMatrix to_sigmas = prior_sigmas_.cwiseInverse().asDiagonal() * to_correction_;
  const CalibrationVector hold = holdWeights().cwiseAbs2();
  CalibrationMatrix information =
      symmetricInverse(to_sigmas.lazyProduct(covariance).eval().lazyProduct(to_sigmas.transpose()));
  information.diagonal() -= hold;
  const CalibrationMatrix free_covariance = symmetricInverse(information);
  const CalibrationVector held = to_sigmas * (applied - start_);
  const CalibrationVector free = held + free_covariance * hold.cwiseProduct(held);
  const CalibrationVector sigmas = free_covariance.diagonal().cwiseSqrt();

  for (CalibrationPart& part : parts_) {
    if (part.released || !part.isProvedWrong(free, sigmas)) continue;
    part.released = true;
    hold_ = tieToStart(holdWeights());
  }
  return {applied, covariance, to_correction_ * start_ + prior_sigmas_.cwiseProduct(free),
          prior_sigmas_.cwiseProduct(sigmas), parts_};
}

CalibrationVector OnlineCalibration::holdWeights() const {
  CalibrationVector weights;
  for (const CalibrationPart& part : parts_) {
    weights.segment(part.first, part.size()).setConstant(part.released ? 0 : 1 / kWindow.hold_share);
  }
  return weights;
}

/// `weights` are in units of the prior's.
std::unique_ptr<LinearPrior> OnlineCalibration::tieToStart(const CalibrationVector& weights) {
  const CalibrationMatrix rows = weights.cwiseQuotient(prior_sigmas_).asDiagonal() * to_correction_;
  const CalibrationVector offset = rows * (CalibrationVector(variable_.linearisationPoint()) - start_);
  return std::make_unique<LinearPrior>(std::vector{&variable_}, rows, offset);
}

}  // namespace reckon
