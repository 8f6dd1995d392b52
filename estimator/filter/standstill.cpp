#include "estimator/filter/standstill.h"

#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"
#include "estimator/integrity/chi_squared.h"

namespace reckon::filter {
namespace {

constexpr double kStandstillSigma = 0.02;      // m/s
constexpr double kStandstillRateSigma = 3e-3;  // rad/s
// The IMU reads the same in steady motion as at rest, so the estimate must already be this near to rest.
constexpr double kStandstillMaxSpeed = 0.15;        // m/s
constexpr double kStandstillMaxSpeedSigma = 0.25;   // m/s
constexpr double kStandstillMaxAcceleration = 0.2;  // m/s²

}  // namespace

std::optional<ErrorVector> updateAtRest(const Standstill& standstill, const Vector3& up_map, double max_bias_error,
                                        Ekf& ekf) {
  const State& state = ekf.state();
  Linearised rest{.residual = -state.velocity_map, .variance = Vector3::Constant(square(kStandstillSigma))};
  rest.by(kVelocity).setIdentity();
  rest.by(kAttitude) = so3::hat(state.velocity_map);  // It is in the body's frame that the velocity is zero.
  Linearised no_turn{.residual = standstill.rate - state.bias.gyro,
                     .variance = Vector3::Constant(square(kStandstillRateSigma))};
  no_turn.by(kGyroBias).setIdentity();

  const Vector3 acceleration_map = state.T_map_imu.rotation * (standstill.force - state.bias.accel) - kGravity * up_map;
  if (state.velocity_map.norm() > kStandstillMaxSpeed || acceleration_map.norm() > kStandstillMaxAcceleration ||
      ekf.covariance().diagonal().segment<2>(kVelocity).maxCoeff() > square(kStandstillMaxSpeedSigma) ||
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
