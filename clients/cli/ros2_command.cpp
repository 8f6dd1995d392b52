#include <fmt/core.h>

#include "clients/cli/rig_arguments.h"
#include "clients/ros2/bridge.h"

namespace reckon {

void ros2Command(const Ros2Arguments& arguments) {
  const Configuration configuration = configure(arguments.rig);
  if (arguments.check) return fmt::print("the configuration is valid\n");
  ros2::runBridge(configuration, recordingOptions(arguments.rig, configuration));
}

}  // namespace reckon
