#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

bool isCandumpLog(const std::filesystem::path& file, std::string_view head);

/// The wheel sensor in candump's output. It is the one whose section has a `dbc`; without one this throws ConfigError.
std::unique_ptr<Source> openCandumpLog(const std::filesystem::path& file, const RecordingOptions& options);

}  // namespace reckon
