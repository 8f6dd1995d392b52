#pragma once

#include <array>
#include <memory>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/inertial/imu_factor.h"
#include "estimator/solver/linear_prior.h"
#include "estimator/solver/problem.h"
#include "estimator/window/window_context.h"

namespace reckon {

using CalibrationMatrix = Matrix<kCalibrationSize, kCalibrationSize>;

/// What the data say of the calibration between the cameras and the IMU.
struct CalibrationEstimate {
  enum Part { kShift, kTurn, kTimeOffset, kParts };

  CalibrationVector applied;  ///< The variable of ImuFactor, as the poses were solved with it.
  CalibrationMatrix applied_covariance;
  /// Corrections to the first camera's mounting, along and about the body's axes, and to its stamps.
  CalibrationVector correction;
  CalibrationVector correction_sigmas;
  std::array<bool, kParts> released{};

  std::vector<StageStatus::Estimate> named() const;
  /// Such as "the cameras' stamps are 20.0 ms early".
  std::string describe(Part part) const;
};

/// Estimates the time offset and the mounting between the cameras and the IMU.
///
/// Most motion shows little of them, and an estimate that wanders would spoil a good calibration. So each part is held
/// where it began, by a factor that stays out of the prior while the evidence gathers there. A part is released once
/// the force on its hold proves it wrong.
class OnlineCalibration {
 public:
  explicit OnlineCalibration(const WindowContext& context);

  Variable& variable() { return variable_; }
  ImuCalibration value() const { return ImuCalibration::from(variable_.data()); }

  /// The inverse of CalibrationEstimate::named.
  CalibrationVector variableFor(const std::vector<StageStatus::Estimate>& estimates) const;

  /// What is known before any data.
  std::unique_ptr<LinearPrior> prior();
  /// Lets the time offset in `prior` drift for that long, as two clocks do.
  void age(LinearPrior& prior, double duration_s) const;

  void addHoldTo(Problem& problem) const { problem.add(*hold_, hold_->variables()); }

  /// Takes the variable's covariance after a solve.
  CalibrationEstimate review(const CalibrationMatrix& covariance);

 private:
  CalibrationVector holdWeights() const;
  std::unique_ptr<LinearPrior> tieToStart(const CalibrationVector& weights);

  CalibrationVector start_;
  Variable variable_;
  CalibrationMatrix to_correction_;
  CalibrationVector prior_sigmas_;  ///< Of the correction.
  std::array<bool, CalibrationEstimate::kParts> released_{};
  std::unique_ptr<LinearPrior> hold_;
};

}  // namespace reckon
