#pragma once

#include "daemon/config/configuration.h"
#include "drivers/recording_options.h"

namespace reckon::ros2 {

/// Joins the daemon to a ROS 2 domain until SIGTERM or SIGINT, whether either is there or not. The process must have no
/// other thread yet that could take those signals.
void runBridge(const Configuration& configuration, const RecordingOptions& sensors);

}  // namespace reckon::ros2
