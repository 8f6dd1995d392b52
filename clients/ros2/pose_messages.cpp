#include "clients/ros2/pose_messages.h"

#include <algorithm>

#include "clients/ros2/cdr_writer.h"
#include "drivers/wire/geometry_message.h"
#include "estimator/geodesy/map_frame.h"
#include "estimator/geometry/so3.h"

namespace reckon::ros2 {
namespace {

Matrix6 covarianceOf(const google::protobuf::RepeatedField<double>& by_rows) {
  return by_rows.size() == Matrix6::SizeAtCompileTime ? Matrix6(Matrix6(by_rows.data()).transpose()) : Matrix6::Zero();
}

/// The pose and covariance of the base, from those of the body in either kind of message.
template <typename Message>
std::pair<Pose, Matrix6> poseOfBase(const Message& message, const Pose& T_body_base) {
  const Pose body = poseOf(message.pose());
  return {body * T_body_base,
          carryCovariance(covarianceOf(message.pose_covariance()), body.rotation * T_body_base.translation)};
}

/// twist_base = result * twist_body
Matrix6 twistToBase(const Pose& T_body_base) {
  const Matrix3 R_base_body = T_body_base.rotation.conjugate().toRotationMatrix();
  Matrix6 adjoint;
  adjoint << R_base_body, -R_base_body * so3::hat(T_body_base.translation), Matrix3::Zero(), R_base_body;
  return adjoint;
}

}  // namespace

PoseMessages::PoseMessages(const Ros2Options& options, Sink sink)
    : options_(options),
      sink_(std::move(sink)),
      odometry_{options.odometry_topic, kOdometryType, outputQos(options)},
      global_{options.global_topic, kOdometryType, outputQos(options)},
      fix_{options.fix_topic, kFixType, outputQos(options)},
      transforms_{options.odom_tf || options.map_tf ? "/tf" : "", kTransformsType, {.depth = options.output_depth}} {}

std::vector<Endpoint> PoseMessages::topics() const {
  std::vector<Endpoint> topics = {odometry_, global_, fix_, transforms_};
  std::erase_if(topics, [](const Endpoint& each) { return each.topic.empty(); });
  return topics;
}

/// The first pose in each period is.
bool PoseMessages::isDue(TimeNs t_ns) const {
  if (options_.max_rate_hz == 0 || !last_) return true;
  const TimeNs period_ns = fromSeconds(std::min(1 / options_.max_rate_hz, 3600.0));
  return t_ns / period_ns != last_->t_ns / period_ns;
}

void PoseMessages::add(const v1::Odometry& odometry, const BaseFrame& base) {
  if (odometry.quality() == v1::QUALITY_ATTITUDE_ONLY || !odometry.metric()) return;
  if (!CdrWriter::holds(odometry.t_ns()) || !isDue(odometry.t_ns())) return;
  Vector6 twist;
  twist << vectorOf(odometry.twist().linear()), vectorOf(odometry.twist().angular());
  const Matrix6 to_base = twistToBase(base.T_body_base);
  last_ = {odometry.t_ns(), base, to_base * twist,
           to_base * covarianceOf(odometry.twist_covariance()) * to_base.transpose()};
  const auto [T_odom_base, covariance] = poseOfBase(odometry, base.T_body_base);
  sendOdometry(odometry_, options_.odom_frame, T_odom_base, covariance);
  if (options_.odom_tf) sendTransform(options_.odom_frame, base.name, T_odom_base);
}

void PoseMessages::add(const v1::GlobalPose& global) {
  if (!last_ || last_->t_ns != global.t_ns()) return;
  const auto [T_map_base, covariance] = poseOfBase(global, last_->base.T_body_base);
  if (options_.map_tf) sendTransform(options_.map_frame, options_.odom_frame, poseOf(global.t_map_odom()));
  sendOdometry(global_, options_.map_frame, T_map_base, covariance);
  if (global.has_datum()) sendFix(global.datum(), T_map_base.translation, covariance);
}

void PoseMessages::sendOdometry(const Endpoint& topic, const std::string& frame, const Pose& pose,
                                const Matrix6& covariance) const {
  if (topic.topic.empty()) return;
  CdrWriter message;
  message.header(last_->t_ns, frame).text(last_->base.name).pose(pose).matrix(covariance);
  message.matrix(last_->twist).matrix(last_->twist_covariance);
  sink_(topic, last_->t_ns, message.bytes());
}

void PoseMessages::sendTransform(const std::string& parent, const std::string& child,
                                 const Pose& T_parent_child) const {
  sink_(transforms_, last_->t_ns,
        CdrWriter().length(1).header(last_->t_ns, parent).text(child).pose(T_parent_child).bytes());
}

void PoseMessages::sendFix(const v1::GeodeticPoint& datum, const Vector3& p_map, const Matrix6& covariance) const {
  constexpr std::int8_t kStatusFix = 0;
  constexpr std::uint16_t kServiceUnknown = 0;
  constexpr std::uint8_t kCovarianceKnown = 3;
  if (fix_.topic.empty()) return;
  const auto [place, R_map_enu] =
      MapFrame({datum.latitude_deg(), datum.longitude_deg(), datum.height_m()}).place(p_map);
  CdrWriter message;
  message.header(last_->t_ns, last_->base.name).number(kStatusFix).number(kServiceUnknown);
  message.number(place.latitude_deg).number(place.longitude_deg).number(place.height_m);
  message.matrix<3, 3>(R_map_enu.transpose() * covariance.topLeftCorner<3, 3>() * R_map_enu).number(kCovarianceKnown);
  sink_(fix_, last_->t_ns, message.bytes());
}

}  // namespace reckon::ros2
