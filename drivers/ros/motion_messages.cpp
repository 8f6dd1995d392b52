#include "drivers/ros/motion_messages.h"

#include "estimator/core/units.h"

namespace reckon::ros {
namespace {

/// Nothing if it is left off, is all zero or begins with -1, which all mean unknown.
std::optional<MatrixX> readCovariance(const Layout& layout, MessageReader& message) {
  if (!layout.has_covariance) return std::nullopt;
  const Matrix6 covariance(message.doubles<36>().data());
  if (covariance.isZero(0) || covariance(0, 0) == -1) return std::nullopt;
  return MatrixX(covariance);
}

struct Twist {
  Vector3 linear = Vector3::Zero();
  Vector3 angular = Vector3::Zero();
  std::optional<MatrixX> covariance;
};

Twist readTwist(const Layout& layout, MessageReader& message) {
  return {message.vector(), message.vector(), readCovariance(layout, message)};
}

WheelSample wheelSampleOf(const Twist& twist) {
  WheelSample sample{.speed = twist.linear.x(), .yaw_rate = twist.angular.z()};
  if (twist.linear.y() != 0) sample.lateral_speed = twist.linear.y();
  return sample;
}

/// Its sigma is the largest of the measured axes'. Drivers give the others a huge or a negative variance, or NaN.
VelocitySample velocitySampleOf(const Twist& twist) {
  constexpr double kUnmeasuredVariance = 100;
  VelocitySample sample;
  for (int axis = 0; axis < 3; ++axis) {
    const double variance = twist.covariance ? (*twist.covariance)(axis, axis) : 0;
    if (variance < 0 || variance >= kUnmeasuredVariance || std::isnan(twist.linear[axis])) continue;
    sample.velocity[axis] = twist.linear[axis];
    sample.sigma = std::max(sample.sigma, sigmaOf(variance));
  }
  return sample;
}

Reading readingOfTwist(const Twist& twist, const SensorSpec& spec) {
  if (std::holds_alternative<VelocitySpec>(spec)) return velocitySampleOf(twist);
  return wheelSampleOf(twist);
}

PoseFix poseFixOf(const Pose& pose, const std::optional<MatrixX>& covariance) {
  PoseFix fix{.position_map = pose.translation, .R_map_sensor = unitRotation(pose.rotation), .covariance = covariance};
  // The horizontal variance: planar localisers give the height one of zero, or a huge one.
  if (covariance) fix.position_sigma_m = sigmaOf(((*covariance)(0, 0) + (*covariance)(1, 1)) / 2);
  return fix;
}

}  // namespace

Reading readPoseOrTwist(const Layout& layout, MessageReader& message, const SensorSpec& spec) {
  if (layout.kind == Kind::kTwist) return readingOfTwist(readTwist(layout, message), spec);
  if (layout.kind == Kind::kOdometry) message.frame();
  const Pose pose = message.pose();
  const std::optional<MatrixX> covariance = readCovariance(layout, message);
  if (std::holds_alternative<PoseFixSpec>(spec)) return poseFixOf(pose, covariance);
  const Twist twist = layout.kind == Kind::kOdometry ? readTwist(layout, message) : Twist();
  if (!std::holds_alternative<OdometrySpec>(spec)) return readingOfTwist(twist, spec);

  // The pipeline refuses a bad quaternion.
  OdometrySample sample{.T_origin_sensor = {unitRotation(pose.rotation).value_or(pose.rotation), pose.translation},
                        .pose_covariance = covariance,
                        .twist_covariance = twist.covariance};
  if (twist.covariance || !twist.linear.isZero(0) || !twist.angular.isZero(0)) {
    sample.velocity = twist.linear;
    sample.angular_velocity = twist.angular;
  }
  return sample;
}

HeadingSample readHeading(const Layout& layout, MessageReader& message) {
  constexpr double kLeastHorizontalShare = 0.1;
  const std::optional<Quaternion> R_enu_sensor = unitRotation(Quaternion(message.doubles<4>().data()));
  const auto covariance = layout.kind == Kind::kImu ? message.doubles<9>() : std::array<double, 9>();
  if (!R_enu_sensor || covariance[0] == -1) throw BadMessage("no_heading", "it has no orientation");
  const Vector3 forward_enu = *R_enu_sensor * Vector3::UnitX();
  if (forward_enu.head<2>().norm() < kLeastHorizontalShare) throw BadMessage("no_heading", "its x axis is vertical");
  HeadingSample sample{.heading_deg = std::fmod(toDegrees(std::atan2(forward_enu.x(), forward_enu.y())) + 360, 360)};
  if (const std::optional<double> sigma_rad = sigmaOf(covariance[8])) sample.sigma_deg = toDegrees(*sigma_rad);
  return sample;
}

}  // namespace reckon::ros
