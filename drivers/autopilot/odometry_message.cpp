#include "drivers/autopilot/odometry_message.h"

#include <limits>
#include <numbers>

#include "drivers/binary/bytes.h"

namespace reckon {
namespace {

void appendFloats(std::string& payload, const Vector3& vector) {
  for (const double value : vector) appendValues(payload, static_cast<float>(value));
}

/// The upper triangle, by rows, after turning the two halves. NaN in the first place means unknown.
void appendCovariance(std::string& payload, const Matrix6& covariance, const Matrix3& R_linear,
                      const Matrix3& R_angular) {
  Matrix6 turn = Matrix6::Zero();
  turn.topLeftCorner<3, 3>() = R_linear;
  turn.bottomRightCorner<3, 3>() = R_angular;
  Matrix6 turned = turn * covariance * turn.transpose();
  if (turned(0, 0) == 0) turned(0, 0) = std::numeric_limits<double>::quiet_NaN();
  for (int row = 0; row < 6; ++row) {
    for (int column = row; column < 6; ++column) appendValues(payload, static_cast<float>(turned(row, column)));
  }
}

}  // namespace

std::string odometryPayload(const LocalState& state, TimeNs t_ns, MavlinkOutputOptions::OdomX odom_x) {
  constexpr std::uint8_t kLocalFrd = 20;
  constexpr std::uint8_t kBodyFrd = 12;
  constexpr std::uint8_t kVisualInertialEstimator = 3;
  constexpr std::int8_t kTrackingPercent = 100;
  constexpr std::int8_t kCoastingPercent = 10;
  // Each is a half turn, and so its own inverse.
  const Quaternion R_ned_enu(0, std::numbers::sqrt2 / 2, std::numbers::sqrt2 / 2, 0);
  const Quaternion R_frd_body(0, 1, 0, 0);
  const Quaternion R_local_odom = odom_x == MavlinkOutputOptions::OdomX::kEast ? R_ned_enu : R_frd_body;
  const Quaternion R_frd_odom = R_frd_body * state.T_odom_body.rotation.conjugate();
  Quaternion R_local_frd = R_local_odom * R_frd_odom.conjugate();
  if (R_local_frd.w() < 0) R_local_frd.coeffs() *= -1;
  Matrix6 twist_covariance = Matrix6::Zero();
  twist_covariance.topLeftCorner<3, 3>() = state.velocity_covariance;
  twist_covariance.bottomRightCorner<3, 3>() = state.angular_velocity_covariance;

  std::string payload;
  appendValues(payload, static_cast<std::uint64_t>(t_ns / 1000));
  appendFloats(payload, R_local_odom * state.T_odom_body.translation);
  appendValues(payload, static_cast<float>(R_local_frd.w()));
  appendFloats(payload, R_local_frd.vec());
  appendFloats(payload, R_frd_odom * state.velocity_odom);
  appendFloats(payload, R_frd_body * state.angular_velocity_body);
  appendCovariance(payload, state.pose_covariance, R_local_odom.matrix(), R_local_odom.matrix());
  appendCovariance(payload, twist_covariance, R_frd_odom.matrix(), R_frd_body.matrix());
  appendValues(payload, kLocalFrd, kBodyFrd, static_cast<std::uint8_t>(state.reset_counter), kVisualInertialEstimator,
               state.quality == LocalState::Quality::kTracking ? kTrackingPercent : kCoastingPercent);
  return payload;
}

}  // namespace reckon
