#pragma once

#include <string>
#include <vector>

#include "daemon/config/ros2_options.h"
#include "drivers/ros/topic_choice.h"

namespace reckon::ros2 {

/// The frame of the robot whose pose is published.
struct BaseFrame {
  std::string name;
  Pose T_body_base;
};

/// The configured frame, or else the root of the static transforms that hold the body: a frame may have only one parent
/// in tf. A frame that they do not join to the body is taken to be the body. `sensors` are calibrated.
BaseFrame findBaseFrame(const Ros2Options& options, const ros::FrameTree& frames = {},
                        const std::vector<ros::BagSensor>& sensors = {});

}  // namespace reckon::ros2
