#pragma once

#include <string>
#include <vector>

#include "drivers/ros/topic_choice.h"

namespace reckon::ros {

/// Fills in each sensor from the bag's static transforms and CameraInfo, and from `options.calibration` over those. An
/// IMU whose place relative to the cameras is unknown is removed, with a line in `warnings`. `bag_name` is for errors.
void calibrateFromBag(std::vector<BagSensor>& sensors, const FrameTree& frames, const RecordingOptions& options,
                      const std::string& bag_name, std::vector<std::string>& warnings);

}  // namespace reckon::ros
