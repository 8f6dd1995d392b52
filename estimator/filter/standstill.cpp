#include "estimator/filter/standstill.h"

#include "estimator/core/units.h"
#include "estimator/filter/tuning.h"
#include "estimator/geometry/so3.h"
#include "estimator/integrity/chi_squared.h"

namespace reckon::filter {

std::optional<ErrorVector> updateAtRest(const Standstill& standstill, const Vector3& up_map, double max_bias_error,
                                        Ekf& ekf) {
  const State& state = ekf.state();
  Linearised rest{.residual = -state.velocity_map, .variance = Vector3::Constant(square(kStandstill.sigma))};
  rest.by(kVelocity).setIdentity();
  rest.by(kAttitude) = so3::hat(state.velocity_map);  // It is in the body's frame that the velocity is zero.
  Linearised no_turn{.residual = standstill.rate - state.bias.gyro,
                     .variance = Vector3::Constant(square(kStandstill.rate_sigma))};
  no_turn.by(kGyroBias).setIdentity();

  const Vector3 acceleration_map = state.T_map_imu.rotation * (standstill.force - state.bias.accel) - kGravity * up_map;
  if (state.velocity_map.norm() > kStandstill.max_speed || acceleration_map.norm() > kStandstill.max_acceleration ||
      ekf.covariance().diagonal().segment<2>(kVelocity).maxCoeff() > square(kStandstill.max_speed_sigma) ||
      ekf.innovation(rest).squared_distance > innovationGate(3)) {
    return std::nullopt;
  }
  if (ekf.innovation(no_turn).squared_distance > innovationGate(3)) {
    if (no_turn.residual.norm() > max_bias_error) return std::nullopt;
    ekf.widen(kGyroBias, Vector3::Constant(no_turn.residual.squaredNorm()));
  }
  const ErrorVector correction = ekf.update(rest, ekf.innovation(rest), Ekf::Frame::kBody);
  no_turn.residual = standstill.rate - ekf.state().bias.gyro;
  return correction + ekf.update(no_turn, ekf.innovation(no_turn), Ekf::Frame::kBody);
}

}  // namespace reckon::filter
