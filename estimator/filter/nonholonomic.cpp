#include "estimator/filter/nonholonomic.h"

#include <Eigen/Dense>

#include "estimator/core/units.h"
#include "estimator/core/vehicle_limits.h"
#include "estimator/filter/tuning.h"
#include "estimator/model/common_observations.h"

namespace reckon::filter {

void NonholonomicConstraint::learn(const Vector3& velocity, const Vector3& angular_velocity, double dt_s) {
  if (holds_ || velocity.norm() < kNonholonomic.least_driving_speed) return;
  const double kept = std::exp(-dt_s / kNonholonomic.slip_memory_s);
  const Matrix<4, 1> sample(velocity.x(), angular_velocity.z(), velocity.y(), velocity.z());
  moments_ = kept * moments_ + dt_s * sample * sample.transpose();
  driven_s_ = kept * driven_s_ + dt_s;
  turned_rad_ = kept * turned_rad_ + dt_s * std::abs(angular_velocity.z());
  if (driven_s_ < kNonholonomic.least_driven_s || turned_rad_ < kNonholonomic.least_turned_rad) return;

  // The priors keep a steady turn, in which speed and yaw rate go together, from explaining any slip at all.
  const Vector2 prior_sigma(kNonholonomic.mounting_sigma_rad, kNonholonomic.axle_sigma_m);
  const Matrix2 information =
      moments_.topLeftCorner<2, 2>() +
      Matrix2((kNonholonomic.max_slip_speed * prior_sigma.cwiseInverse()).cwiseAbs2().asDiagonal());
  const Matrix2 slopes = information.inverse() * moments_.topRightCorner<2, 2>();
  const Matrix2 left_over = moments_.bottomRightCorner<2, 2>() - moments_.bottomLeftCorner<2, 2>() * slopes;
  holds_ = left_over.diagonal().maxCoeff() < square(kNonholonomic.max_slip_speed) * driven_s_ &&
           slopes.row(0).norm() < 3 * kNonholonomic.mounting_sigma_rad;
}

std::optional<Observation> NonholonomicConstraint::observation(double speed, double dt_s) const {
  if (!holds_) return std::nullopt;
  Observation rolling = velocityObservation(speed * Vector3::UnitX());
  rolling.sigma = Vector3(kMaxCredibleSpeed, kNonholonomic.slip_density, kNonholonomic.bounce_density).array() +
                  kNonholonomic.slip_density_share * std::abs(speed);
  rolling.errors.sigma << 0, kNonholonomic.mounting_sigma_rad, kNonholonomic.mounting_sigma_rad,
      kNonholonomic.axle_sigma_m;
  rolling.seconds = dt_s;
  return rolling;
}

void NonholonomicConstraint::noteVerdict(TimeNs t_ns, bool passed) {
  rejections_.add(t_ns, passed);
  if (rejections_.hasLasted(kNonholonomic.slide_ends_it_ns)) *this = {};
}

}  // namespace reckon::filter
