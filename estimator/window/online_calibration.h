#pragma once

#include <array>
#include <memory>

#include "estimator/core/reporter.h"
#include "estimator/inertial/imu_factor.h"
#include "estimator/solver/linear_prior.h"
#include "estimator/solver/problem.h"
#include "estimator/window/calibration_part.h"
#include "estimator/window/window_context.h"

namespace reckon {

using CalibrationMatrix = Matrix<kCalibrationSize, kCalibrationSize>;

/// What the data say of the calibration between the cameras and the IMU.
struct CalibrationEstimate {
  using Parts = std::array<CalibrationPart, 4>;

  CalibrationVector applied;  ///< The variable of ImuFactor, as the poses were solved with it.
  CalibrationMatrix applied_covariance;
  /// Corrections to the first camera's mounting, along and about the body's axes, to its stamps and to their rate.
  CalibrationVector correction;
  CalibrationVector correction_sigmas;
  Parts parts;
};

/// Estimates the mounting, the time offset and the clocks' drift between the cameras and the IMU, as a variable of the
/// window.
///
/// A part is held by a factor that stays out of the prior while the evidence gathers there. The force on that factor
/// says where the part would go.
class OnlineCalibration {
 public:
  explicit OnlineCalibration(const WindowContext& context);

  Variable& variable() { return variable_; }
  ImuCalibration value() const { return ImuCalibration::from(variable_.data()); }

  /// The value that a status with these estimates stands for.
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
  CalibrationEstimate::Parts parts_{{{CalibrationPart::Kind::kShift, 0},
                                     {CalibrationPart::Kind::kTurn, 3},
                                     {CalibrationPart::Kind::kTimeOffset, kCalibrationTimeOffset},
                                     {CalibrationPart::Kind::kClockDrift, kCalibrationClockDrift}}};
  std::unique_ptr<LinearPrior> hold_;
};

}  // namespace reckon
