#include "drivers/ros/pose_watch.h"

#include <algorithm>

#include "drivers/ros/message_reader.h"

namespace reckon::ros {

void PoseWatch::add(TimeNs t_ns, const OdometrySample& sample) {
  constexpr double kLeastSpeed = 0.05;  // m/s; above the noise of a vehicle at rest.
  constexpr double kLongestStepS = 0.5;
  const Pose& pose = sample.T_origin_sensor;
  if (pose.isFinite() && unitRotation(pose.rotation)) {
    if (!first_position_) first_position_ = pose.translation;
    has_moved_ |= pose.translation != *first_position_;
  }
  const double speed = sample.velocity ? sample.velocity->norm() : 0;
  has_twist_ |= speed > 0 || (sample.angular_velocity && sample.angular_velocity->norm() > 0);
  if (last_ns_ && speed > kLeastSpeed) driven_s_ += std::clamp(toSeconds(t_ns - *last_ns_), 0.0, kLongestStepS);
  last_ns_ = t_ns;
}

std::string_view PoseWatch::fault() const {
  constexpr double kLeastDrivenS = 2;
  if (!first_position_ && has_twist_) return "its pose has no valid quaternion";
  if (!has_moved_ && driven_s_ > kLeastDrivenS) return "its pose never moves while its twist does";
  return {};
}

}  // namespace reckon::ros
