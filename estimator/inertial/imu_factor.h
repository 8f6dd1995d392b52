#pragma once

#include <ceres/sized_cost_function.h>

#include "estimator/inertial/preintegration.h"
#include "estimator/solver/variable.h"

namespace reckon {

/// A state's `motion` variable: velocity in `odom`, gyroscope bias, accelerometer bias.
constexpr int kMotionSize = 9;

Vector9 motionOf(const InertialState& state);
InertialState inertialStateFrom(const double* pose, const double* motion);

/// The `calibration` variable: the translation and the rotation vector of T_rig_imu, the time offset, and the rate
/// at which that drifts. No factor depends on the rate; it moves the offset in a prior.
constexpr int kCalibrationSize = 8;
constexpr int kCalibrationTimeOffset = 6;
constexpr int kCalibrationClockDrift = 7;
using CalibrationVector = Matrix<kCalibrationSize, 1>;

/// What is wrong with the calibration between the cameras and the IMU. `rig` is the frame, fixed to the cameras, in
/// which the IMU is said to be.
struct ImuCalibration {
  static ImuCalibration from(const double* calibration);

  Pose T_rig_imu;
  double time_offset_s = 0;  ///< Added to an image's stamp, it gives the instant of the image on the IMU's clock.
};

/// How a Preintegration depends on the time offset, which moves both ends of its interval.
struct IntervalShift {
  /// For the interval of `preintegration`, with these readings at its ends.
  static Vector9 rateOf(const Preintegration& preintegration, const ImuSample& first, const ImuSample& last);

  double time_offset_s = 0;        ///< With which it was integrated.
  Vector9 rate = Vector9::Zero();  ///< Of (Δp, Δv, Δθ) by the time offset.
};

/// Ties (pose i, motion i, pose j, motion j, calibration) to what the IMU measured over the time T between them. With
/// (R, p) = T_odom_rig T_rig_imu and the time offset τ,
///
///   r = sqrt_information * [ Rᵢᵀ (pⱼ - pᵢ - vᵢ T - ½ g T²) - Δp(bᵢ, τ)
///                            Rᵢᵀ (vⱼ - vᵢ - g T) - Δv(bᵢ, τ)
///                            log(Rᵢᵀ Rⱼ ΔR(bᵢ, τ)ᵀ) ]
class ImuFactor final
    : public ceres::SizedCostFunction<9, kPoseSize, kMotionSize, kPoseSize, kMotionSize, kCalibrationSize> {
 public:
  explicit ImuFactor(const Preintegration& preintegration, const IntervalShift& shift = {});

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Preintegration preintegration_;
  IntervalShift shift_;
  Matrix9 sqrt_information_;
};

/// Ties (motion i, motion j) by the random walk of the biases over the time T between them.
///
///   r = (bⱼ - bᵢ) / (random_walk √T)
class BiasWalkFactor final : public ceres::SizedCostFunction<6, kMotionSize, kMotionSize> {
 public:
  BiasWalkFactor(const ImuNoise& noise, double duration_s);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Vector6 weights_;
};

}  // namespace reckon
