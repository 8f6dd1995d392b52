#include "estimator/filter/nonholonomic.h"

#include <Eigen/Dense>

#include "estimator/core/units.h"
#include "estimator/core/vehicle_limits.h"
#include "estimator/model/common_observations.h"

namespace reckon::filter {
namespace {

constexpr double kLeastDrivingSpeed = 1;  ///< m/s
constexpr double kLeastDrivenS = 10;
constexpr double kLeastTurnedRad = toRadians(60);  ///< On a straight line, anything moves as a car does.
constexpr double kSlipMemoryS = 120;
constexpr double kMaxSlipSpeed = 0.2;  ///< The most that may be left over, m/s RMS.
constexpr double kMountingSigmaRad = 0.1;
constexpr double kAxleSigmaM = 1.5;
constexpr double kSlipDensity = 0.05;        ///< Of the speed sideways, m/s/√Hz.
constexpr double kBounceDensity = 0.1;       ///< The same upwards, as the body pitches on its springs.
constexpr double kSlipDensityShare = 0.003;  ///< What each m/s forward adds to both.
constexpr TimeNs kSlideEndsItNs = 500 * kMillisecondNs;

}  // namespace

void NonholonomicConstraint::learn(const Vector3& velocity, const Vector3& angular_velocity, double dt_s) {
  if (holds_ || velocity.norm() < kLeastDrivingSpeed) return;
  const double kept = std::exp(-dt_s / kSlipMemoryS);
  const Matrix<4, 1> sample(velocity.x(), angular_velocity.z(), velocity.y(), velocity.z());
  moments_ = kept * moments_ + dt_s * sample * sample.transpose();
  driven_s_ = kept * driven_s_ + dt_s;
  turned_rad_ = kept * turned_rad_ + dt_s * std::abs(angular_velocity.z());
  if (driven_s_ < kLeastDrivenS || turned_rad_ < kLeastTurnedRad) return;

  // The priors keep a steady turn, in which speed and yaw rate go together, from explaining any slip at all.
  const Vector2 prior_sigma(kMountingSigmaRad, kAxleSigmaM);
  const Matrix2 information =
      moments_.topLeftCorner<2, 2>() + Matrix2((kMaxSlipSpeed * prior_sigma.cwiseInverse()).cwiseAbs2().asDiagonal());
  const Matrix2 slopes = information.inverse() * moments_.topRightCorner<2, 2>();
  const Matrix2 left_over = moments_.bottomRightCorner<2, 2>() - moments_.bottomLeftCorner<2, 2>() * slopes;
  holds_ = left_over.diagonal().maxCoeff() < square(kMaxSlipSpeed) * driven_s_ &&
           slopes.row(0).norm() < 3 * kMountingSigmaRad;
}

std::optional<Observation> NonholonomicConstraint::observation(double speed, double dt_s) const {
  if (!holds_) return std::nullopt;
  Observation rolling = velocityObservation(speed * Vector3::UnitX());
  rolling.sigma =
      Vector3(kMaxCredibleSpeed, kSlipDensity, kBounceDensity).array() + kSlipDensityShare * std::abs(speed);
  rolling.errors.sigma << 0, kMountingSigmaRad, kMountingSigmaRad, kAxleSigmaM;
  rolling.seconds = dt_s;
  return rolling;
}

void NonholonomicConstraint::noteVerdict(TimeNs t_ns, bool passed) {
  rejections_.add(t_ns, passed);
  if (rejections_.hasLasted(kSlideEndsItNs)) *this = {};
}

}  // namespace reckon::filter
