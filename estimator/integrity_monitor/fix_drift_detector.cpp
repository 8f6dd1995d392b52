#include "estimator/integrity_monitor/fix_drift_detector.h"

#include <algorithm>
#include <cmath>
#include <complex>

#include <Eigen/Cholesky>

#include "estimator/integrity_monitor/tuning.h"

namespace reckon {
namespace {

std::complex<double> asComplex(const Vector2& vector) { return {vector.x(), vector.y()}; }

Vector2 velocityBetween(const PathRecord::Mark& from, const PathRecord::Mark& to) {
  return (to.position - from.position).head<2>() / toSeconds(to.t_ns - from.t_ns);
}

}  // namespace

void FixDriftDetector::add(const PathRecord::Mark& fix, const PathRecord::Mark& wheels) {
  if (fix_ && std::min(fix.t_ns - fix_->t_ns, wheels.t_ns - wheels_.t_ns) < kFixDrift.leg_ns) return;
  if (fix_ && fix.t_ns - fix_->t_ns < kFixDrift.leg_ns + kMotionEvidence.longest_gap_ns) {
    legs_.push_back({fix_->t_ns, velocityBetween(*fix_, fix), velocityBetween(wheels_, wheels),
                     (wheels_.turn.z() + wheels.turn.z()) / 2});
  } else {
    legs_.clear();
  }
  fix_ = fix;
  wheels_ = wheels;
  if (legs_.empty() || fix.t_ns - legs_.front().t_ns < kFixDrift.span_ns) return;

  // A likelihood ratio, since on a straight way the fit is too far from linear for its covariance to mean much.
  const Fit found = fit(true);
  const double scatter =
      std::max(std::sqrt(found.cost / static_cast<double>(2 * legs_.size())), kFixDrift.least_scatter);
  if (found.speed > kFixDrift.least_speed && scatter < kFixDrift.most_scatter &&
      fit(false).cost - found.cost > square(kFixDrift.sigmas * scatter)) {
    drift_ = {drift_ ? drift_->since_ns : legs_.front().t_ns, found.speed};
  } else if (found.speed < kFixDrift.least_speed / 2) {
    drift_.reset();
  }
  legs_.pop_front();
}

FixDriftDetector::Fit FixDriftDetector::fit(bool with_drift) const {
  enum Parameter { kLogScale, kHeading, kBias, kGain, kDriftEast, kDriftNorth, kParameters };
  using Parameters = Matrix<kParameters, 1>;
  using Information = Matrix<kParameters, kParameters>;
  Parameters prior = Parameters::Constant(kFixDrift.damping);
  prior[kLogScale] = square(kFixDrift.usual_scatter / kFixDrift.scale_sigma);
  prior[kBias] = square(kFixDrift.usual_scatter / kFixDrift.bias_sigma);
  prior[kGain] = square(kFixDrift.usual_scatter / kFixDrift.gain_sigma);
  if (!with_drift) prior.tail<2>().setConstant(1 / kFixDrift.damping);
  std::complex<double> correlation;
  for (const Leg& leg : legs_) correlation += asComplex(leg.fix_velocity) * std::conj(asComplex(leg.wheel_velocity));
  const Leg& middle = legs_[legs_.size() / 2];
  Parameters estimate = std::arg(correlation) * Parameters::Unit(kHeading);
  Fit best;
  for (int iteration = 0; iteration < kFixDrift.iterations; ++iteration) {
    Information information = prior.asDiagonal();
    Parameters gradient = -prior.cwiseProduct(estimate);
    double cost = -gradient.dot(estimate);
    for (const Leg& leg : legs_) {
      const double t_s = toSeconds(leg.t_ns - middle.t_ns);
      const double yaw = leg.yaw - middle.yaw;
      const double angle = estimate[kHeading] + estimate[kBias] * t_s + estimate[kGain] * yaw;
      const std::complex<double> turned =
          std::polar(std::exp(estimate[kLogScale]), angle) * asComplex(leg.wheel_velocity);
      const Vector2 along(turned.real(), turned.imag());
      const Vector2 across(-turned.imag(), turned.real());
      Matrix<2, kParameters> jacobian;
      jacobian << along, across, t_s * across, yaw * across, Vector2::UnitX(), Vector2::UnitY();
      const Vector2 residual = leg.fix_velocity - along - estimate.tail<2>();
      const Vector2 slip = kFixDrift.slip_share / kFixDrift.usual_scatter * along;
      const Matrix<2, 2> weight = Matrix<2, 2>::Identity() - slip * slip.transpose() / (1 + slip.squaredNorm());
      information += jacobian.transpose() * weight * jacobian;
      gradient += jacobian.transpose() * weight * residual;
      cost += residual.dot(weight * residual);
    }
    if (cost < best.cost) best = {estimate.tail<2>().norm(), cost};
    estimate += information.ldlt().solve(gradient);
  }
  return best;
}

}  // namespace reckon
