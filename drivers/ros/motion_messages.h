#pragma once

#include "drivers/ros/message_reader.h"

namespace reckon::ros {

// The messages that hold a pose, a twist or an orientation. Each function reads from the end of the header.

/// For Odometry, and the forms of Pose and of Twist.
Reading readPoseOrTwist(const Layout& layout, MessageReader& message, const SensorSpec& spec);

/// For Imu and QuaternionStamped, whose orientation is in east-north-up.
HeadingSample readHeading(const Layout& layout, MessageReader& message);

}  // namespace reckon::ros
