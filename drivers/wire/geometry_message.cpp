#include "drivers/wire/geometry_message.h"

namespace reckon {

void fill(const Vector3& vector, v1::Vector3& message) {
  message.set_x(vector.x());
  message.set_y(vector.y());
  message.set_z(vector.z());
}

void fill(const Quaternion& rotation, v1::Quaternion& message) {
  message.set_x(rotation.x());
  message.set_y(rotation.y());
  message.set_z(rotation.z());
  message.set_w(rotation.w());
}

void fill(const Pose& pose, v1::Pose& message) {
  fill(pose.translation, *message.mutable_position());
  fill(pose.rotation, *message.mutable_orientation());
}

Vector3 vectorOf(const v1::Vector3& message) { return {message.x(), message.y(), message.z()}; }

Quaternion quaternionOf(const v1::Quaternion& message) { return {message.w(), message.x(), message.y(), message.z()}; }

Pose poseOf(const v1::Pose& message) {
  Pose pose{.translation = vectorOf(message.position())};
  if (message.has_orientation()) pose.rotation = quaternionOf(message.orientation());
  return pose;
}

}  // namespace reckon
