#include "clients/cli/rig_arguments.h"

namespace reckon {

Configuration configure(const RigArguments& arguments) {
  Configuration configuration = loadConfiguration(
      {arguments.config, {arguments.calibrations.begin(), arguments.calibrations.end()}, arguments.assignments});
  log::setLevel(configuration.log_level);
  return configuration;
}

RecordingOptions recordingOptions(const RigArguments& arguments, const Configuration& configuration) {
  return {.sensors = splitNames(arguments.sensors), .calibration = configuration.sensors};
}

}  // namespace reckon
