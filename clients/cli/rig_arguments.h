#pragma once

#include "clients/cli/commands.h"
#include "daemon/config/configuration.h"
#include "drivers/recording_options.h"

namespace reckon {

/// Loads what the flags name, and sets the log's level from it.
Configuration configure(const RigArguments& arguments);

RecordingOptions recordingOptions(const RigArguments& arguments, const Configuration& configuration);

}  // namespace reckon
