#pragma once

#include <string>
#include <vector>

#include "drivers/ros/topic_choice.h"

namespace reckon::ros2 {

/// Chooses and calibrates sensors as for a bag, but for one thing: a configured sensor whose topic has not been heard
/// is waited for, with a line in `warnings`, while the others go ahead. Throws what a bag would.
std::vector<ros::BagSensor> chooseLiveSensors(const ros::Survey& found, RecordingOptions options,
                                              std::vector<std::string>& warnings);

}  // namespace reckon::ros2
