#include "estimator/window/online_calibration.h"

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/local/local_stage.h"
#include "estimator/solver/dense.h"
#include "estimator/window/tuning.h"

namespace reckon {
namespace {

/// The prior of a part that is not to be estimated; m, rad or s.
constexpr double kExactSigma = 1e-6;

constexpr std::array kNames{"camera_shift_x_m",  "camera_shift_y_m",  "camera_shift_z_m",    "camera_turn_x_rad",
                            "camera_turn_y_rad", "camera_turn_z_rad", "camera_time_offset_s"};

constexpr int firstOf(int part) { return 3 * part; }
constexpr int sizeOf(int part) { return part == CalibrationEstimate::kTimeOffset ? 1 : 3; }

CalibrationMatrix symmetricInverse(CalibrationMatrix matrix) {
  CalibrationMatrix inverse = CalibrationMatrix::Identity();
  if (!choleskyInPlace(matrix)) return inverse;
  for (auto column : inverse.colwise()) {
    substituteForward(matrix, column);
    substituteBackward(matrix, column);
  }
  return inverse;
}

}  // namespace

std::vector<StageStatus::Estimate> CalibrationEstimate::named() const {
  std::vector<StageStatus::Estimate> estimates;
  estimates.reserve(kCalibrationSize);
  for (int i = 0; i < kCalibrationSize; ++i) estimates.push_back({kNames[i], correction[i], correction_sigmas[i]});
  return estimates;
}

std::string CalibrationEstimate::describe(Part part) const {
  const double size = correction.segment(firstOf(part), sizeOf(part)).norm();
  if (part == kShift) return fmt::format("the cameras are {:.1f} cm from their calibrated place", 100 * size);
  if (part == kTurn) return fmt::format("the cameras are turned {:.2f}° from their calibration", toDegrees(size));
  return fmt::format("the cameras' stamps are {:.1f} ms {}", 1e3 * size,
                     correction[firstOf(part)] > 0 ? "early" : "late");
}

OnlineCalibration::OnlineCalibration(const WindowContext& context) : start_(context.calibration), variable_(start_) {
  const Matrix3 R_body_rig = context.rig.T_body_rig.rotation.toRotationMatrix();
  to_correction_.setIdentity();
  to_correction_.block<3, 3>(0, 0) = to_correction_.block<3, 3>(3, 3) = -R_body_rig;
  to_correction_.block<3, 3>(0, 3) = R_body_rig * so3::hat(context.rig.cameras.front().T_rig_camera.translation);
  const WindowOptions& options = context.options;
  prior_sigmas_ << Vector3::Constant(options.mounting_sigma_m),
      Vector3::Constant(toRadians(options.mounting_sigma_deg)), options.time_offset_sigma_s;
  prior_sigmas_ = prior_sigmas_.cwiseMax(kExactSigma);
  hold_ = tieToStart(holdWeights());
}

CalibrationVector OnlineCalibration::variableFor(const std::vector<StageStatus::Estimate>& estimates) const {
  CalibrationVector correction;
  for (int i = 0; i < kCalibrationSize; ++i) correction[i] = valueOf(estimates, kNames[i]);
  return symmetricInverse(to_correction_.transpose().lazyProduct(to_correction_)) *
         (to_correction_.transpose() * correction);
}

std::unique_ptr<LinearPrior> OnlineCalibration::prior() { return tieToStart(CalibrationVector::Ones()); }

void OnlineCalibration::age(LinearPrior& prior, double duration_s) const {
  constexpr int kTime = firstOf(CalibrationEstimate::kTimeOffset);
  if (prior_sigmas_[kTime] > kExactSigma) prior.diffuse(variable_, kTime, square(kWindow.clock_walk) * duration_s);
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

  for (int part = 0; part < CalibrationEstimate::kParts; ++part) {
    const double distance = free.cwiseQuotient(sigmas).segment(firstOf(part), sizeOf(part)).norm();
    if (released_[part] || !(distance > kWindow.release_sigmas)) continue;
    released_[part] = true;
    hold_ = tieToStart(holdWeights());
  }
  return {applied, covariance, to_correction_ * start_ + prior_sigmas_.cwiseProduct(free),
          prior_sigmas_.cwiseProduct(sigmas), released_};
}

CalibrationVector OnlineCalibration::holdWeights() const {
  CalibrationVector weights;
  for (int part = 0; part < CalibrationEstimate::kParts; ++part) {
    weights.segment(firstOf(part), sizeOf(part)).setConstant(released_[part] ? 0 : 1 / kWindow.hold_share);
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
