#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

bool isUlog(const std::filesystem::path& file, std::string_view head);

/// The IMU, GNSS, barometer, magnetometer, range and flow of a PX4 log, stamped with the time since boot.
std::unique_ptr<Source> openUlog(const std::filesystem::path& file, const RecordingOptions& options);

}  // namespace reckon
