#include "daemon/service/pose_requests.h"

#include <fmt/core.h>

#include "daemon/bus/messages.h"
#include "drivers/text/words.h"
#include "drivers/wire/geometry_message.h"
#include "estimator/core/errors.h"
#include "estimator/core/units.h"
#include "estimator/geometry/so3.h"

namespace reckon {

v1::RequestedPose requestedPose(const v1::PoseRequest& request, const Sensor* sensor, const PoseHistory& history) {
  const std::string frame = request.frame().empty() ? "odom" : request.frame();
  if (frame != "odom" && frame != "map") {
    throw ConfigError(fmt::format("the frame is {}; it must be odom or map", excerpt(frame)));
  }
  const PoseHistory::Answer answer = history.at(frame == "map" ? PoseHistory::Frame::kMap : PoseHistory::Frame::kOdom,
                                                request.has_t_ns() ? std::optional(request.t_ns()) : std::nullopt);
  if (sensor != nullptr && frame == "odom" && !answer.metric && !sensor->T_body_sensor.translation.isZero(0)) {
    throw InputError(
        fmt::format("`odom` has no scale, so the offset of {} from the body cannot be applied", sensor->name));
  }
  const FrameMotion motion = sensor != nullptr ? answer.body.of(sensor->T_body_sensor) : answer.body;

  v1::RequestedPose message;
  message.set_t_ns(motion.t_ns);
  message.set_frame(frame);
  message.set_sensor(request.sensor());
  fill(motion.pose, *message.mutable_pose());
  fill(Vector3(motion.pose.rotation.conjugate() * motion.velocity), *message.mutable_twist()->mutable_linear());
  fill(motion.angular_velocity, *message.mutable_twist()->mutable_angular());
  fillCovariance(motion.pose_covariance, *message.mutable_pose_covariance());
  message.set_quality(toMessage(motion.quality));
  message.set_reset_counter(answer.reset_counter);
  message.set_predicted_s(answer.predicted_s);
  return message;
}

ManualAlignment manualAlignmentFor(const v1::SetPoseRequest& request, const PoseHistory& history) {
  constexpr double kUsualSigmaM = 0.5;
  constexpr double kUsualSigmaYawDeg = 5;
  constexpr double kFurthestM = 1e7;
  constexpr double kHalfTurnDeg = 180;
  const Vector3 position = vectorOf(request.position());
  const double sigma_m = request.has_sigma_m() ? request.sigma_m() : kUsualSigmaM;
  const double sigma_yaw_deg = request.has_sigma_yaw_deg() ? request.sigma_yaw_deg() : kUsualSigmaYawDeg;
  if (!(position.norm() <= kFurthestM) || !std::isfinite(request.yaw_deg())) {
    throw ConfigError("the pose must be finite, and within 10,000 km of the origin of `map`");
  }
  const bool are_sigmas_sound =
      sigma_m > 0 && sigma_m <= kFurthestM && sigma_yaw_deg > 0 && sigma_yaw_deg <= kHalfTurnDeg;
  if (!are_sigmas_sound) {
    throw ConfigError("the standard deviations must be positive, and at most 10,000 km and 180°");
  }
  const PoseHistory::Answer now = history.at(PoseHistory::Frame::kOdom, std::nullopt);
  if (!now.metric) throw InputError("`odom` has no scale, so one pose cannot place it in `map`");
  const Pose T_map_body{so3::aboutZ(toRadians(request.yaw_deg())), position};
  return {joinFrames(T_map_body, now.body.pose, now.gravity_aligned), sigma_m, toRadians(sigma_yaw_deg)};
}

}  // namespace reckon
