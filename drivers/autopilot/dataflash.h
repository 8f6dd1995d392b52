#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

bool isDataFlashLog(const std::filesystem::path& file, std::string_view head);

/// The IMUs, receivers, barometers and magnetometers of an ArduPilot log. Its stamps count from the boot, and are moved
/// on to Unix time by the first fix, if there is one.
std::unique_ptr<Source> openDataFlashLog(const std::filesystem::path& file, const RecordingOptions& options);

}  // namespace reckon
