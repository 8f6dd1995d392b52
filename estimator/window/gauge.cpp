#include "estimator/window/gauge.h"

namespace reckon {

Gauge::Gauge(Variable& pose, bool knows_gravity) : held_(Vector6::Ones()) {
  if (knows_gravity) held_.segment<2>(3).setZero();
  hold(pose);
}

void Gauge::passTo(Variable& next, const Matrix6& covariance) {
  drift_ = driftAt(next.pose().translation) + held_.asDiagonal() * covariance * held_.asDiagonal();
  hold(next);
}

Matrix6 Gauge::driftAt(const Vector3& position) const { return carryCovariance(drift_, position - position_); }

void Gauge::hold(Variable& pose) {
  constexpr double kHoldSigma = 1e-5;  // m or rad
  const Vector6 weights = held_ / kHoldSigma;
  const Vector6 offset = -weights.cwiseProduct(pose.pose().minus(poseFrom(pose.linearisationPoint())));
  hold_ = std::make_unique<LinearPrior>(std::vector{&pose}, weights.asDiagonal(), offset);
  position_ = pose.pose().translation;
}

}  // namespace reckon
