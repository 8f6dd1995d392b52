#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "daemon/config/bus_options.h"
#include "daemon/config/ros2_options.h"
#include "daemon/pipeline/pipeline_options.h"
#include "daemon/process/log.h"
#include "daemon/recorder/recorder_options.h"
#include "drivers/autopilot/odometry_options.h"
#include "drivers/simulator/simulator_options.h"
#include "drivers/text/config_errors.h"
#include "drivers/text/settings.h"

namespace reckon {

/// What feeds the daemon besides live devices and the ingest socket.
struct InputOptions {
  enum class Type { kNone, kSimulator, kRecording };

  Type type = Type::kNone;
  std::string path;
  std::string sensors;
  double speed = 1;
  std::string truth_file;

  void describe(OptionVisitor& visit);
};

struct Configuration {
  InputOptions input;
  BusOptions bus;
  RecorderOptions record;
  MavlinkOutputOptions mavlink;
  Ros2Options ros2;
  PipelineOptions pipeline;
  SimulatorOptions simulator;
  log::Level log_level = log::Level::kInfo;
  std::string state_directory;
  std::string geoid_file;
  Settings sensors;   ///< The `sensors` section, which is laid over the input's own calibration.
  Settings settings;  ///< All that was set.

  /// All but `sensors`, whose keys depend on each sensor's type.
  void describe(OptionVisitor& visit);
};

/// Where a configuration comes from. Later parts override earlier ones.
struct ConfigurationSources {
  std::filesystem::path file;  ///< May be empty.
  std::vector<std::filesystem::path> calibration_files;
  std::vector<std::string> assignments;  ///< KEY=VALUE
};

/// Throws ConfigError with the file, line, key and rule of every error. Paths in the result no longer depend on the
/// file's folder.
Configuration loadConfiguration(const ConfigurationSources& sources);

/// The same for a caller that has more to check. A key that is wrong keeps its default. It throws only if the files
/// cannot be read, or if `input` is wrong, on which the meaning of `sensors` depends.
Configuration loadConfiguration(const ConfigurationSources& sources, ConfigErrors& errors);

/// The names in "cam0,imu0".
std::vector<std::string> splitNames(std::string_view list);

}  // namespace reckon
