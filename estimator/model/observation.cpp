#include "estimator/model/observation.h"

#include <algorithm>

#include "estimator/geometry/so3.h"

namespace reckon {
namespace {

DualKinematics withDerivatives(const Kinematics& state) {
  DualKinematics dual{state.position.cast<Dual>(), state.rotation.cast<Dual>(), state.velocity.cast<Dual>(),
                      state.angular_velocity.cast<Dual>(), state.acceleration};
  for (int i = 0; i < 3; ++i) {
    dual.position[i].v[i] = dual.velocity[i].v[6 + i] = dual.angular_velocity[i].v[9 + i] = 1;
    const Matrix3 by_turn = -so3::hat(state.rotation.col(i));
    for (int row = 0; row < 3; ++row) dual.rotation(row, i).v.segment<3>(3) = by_turn.row(row);
  }
  return dual;
}

}  // namespace

ErrorStates::Transition ErrorStates::since(const ErrorStates& before, double elapsed_s) const {
  const Errors shrinkage = (sigma.array() < before.sigma.array()).select(sigma.cwiseQuotient(before.sigma), 1);
  const Errors decay = (-elapsed_s / correlation_s.array()).exp().min(shrinkage.array());
  const Errors renewed = (sigma.cwiseAbs2() - decay.cwiseProduct(before.sigma).cwiseAbs2()).cwiseMax(0);
  return {decay, renewed + walk_variance_per_s.cwiseProduct(correlation_s.cwiseMin(elapsed_s))};
}

Vector3 Observation::totalSigma() const {
  return errors.are_offsets ? (sigma.cwiseAbs2() + errors.sigma.head<3>().cwiseAbs2()).cwiseSqrt() : sigma;
}

Observation::Linearisation Observation::linearise(const Kinematics& carrier, const Errors& values,
                                                  const Pose& T_carrier_body) const {
  const Pose T_carrier_sensor = T_carrier_body * T_body_sensor;
  const Kinematics sensor = mountedOn(carrier, T_carrier_sensor);
  DualErrors dual_errors;
  for (int i = 0; i < kMaxErrors; ++i) dual_errors[i] = Dual(values[i], 12 + i);
  DualVector dual = residual(withDerivatives(sensor), dual_errors, *this);
  if (errors.are_offsets) dual += dual_errors.head<3>();

  Linearisation result{.residual = Vector3::Zero()};
  Matrix<3, Dual::DIMENSION> by_sensor = Matrix<3, Dual::DIMENSION>::Zero();
  for (int row = 0; row < rows; ++row) {
    result.residual[row] = dual[row].a;
    by_sensor.row(row) = dual[row].v;
  }
  result.by_position = by_sensor.leftCols<3>();
  result.by_velocity = by_sensor.middleCols<3>(6);
  result.by_rotation = by_sensor.middleCols<3>(3) - result.by_position * so3::hat(sensor.position - carrier.position) -
                       result.by_velocity * so3::hat(sensor.velocity - carrier.velocity);
  result.by_angular_velocity = by_sensor.middleCols<3>(9) * T_carrier_sensor.rotation.conjugate().matrix() -
                               result.by_velocity * carrier.rotation * so3::hat(T_carrier_sensor.translation);
  result.by_errors = by_sensor.rightCols<kMaxErrors>();
  return result;
}

Vector3 Observation::miss(const Placement& placement) const {
  return linearise(placement.toMap(local), Errors::Zero()).residual;
}

Observation merge(std::span<const Observation> observations, std::span<const double> weights) {
  Observation mean = observations.back();
  mean.seconds = 0;
  double total_weight = 0;
  for (std::size_t i = 0; i < observations.size(); ++i) {
    const Observation& next = observations[i];
    const double weight = weights.empty() ? 1 / next.totalSigma().squaredNorm() : weights[i];
    total_weight += weight;
    const double share = total_weight > 0 ? weight / total_weight : 1;
    const auto approach = [share](auto& value, const auto& towards) { value += share * (towards - value); };
    mean.t_ns += fromSeconds(share * toSeconds(next.t_ns - mean.t_ns));
    approach(mean.measured, next.measured);
    approach(mean.reference, next.reference);
    approach(mean.sigma, next.sigma);
    approach(mean.correlation, next.correlation);
    approach(mean.errors.sigma, next.errors.sigma);
    approach(mean.local.position, next.local.position);
    approach(mean.local.rotation, next.local.rotation);  // As a matrix, so that a lever arm's mean is exact.
    approach(mean.local.velocity, next.local.velocity);
    approach(mean.local.angular_velocity, next.local.angular_velocity);
    mean.rows = std::min(mean.rows, next.rows);
    mean.shows_motion |= next.shows_motion;
    mean.seconds = std::min(mean.seconds + next.seconds, 1.0);
  }
  return mean;
}

}  // namespace reckon
