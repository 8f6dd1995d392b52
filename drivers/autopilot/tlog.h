#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/device/framer.h"
#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// A ground station's telemetry log is a series of records: the time of arrival, in big-endian microseconds, and then
/// one MAVLink frame.
constexpr std::size_t kTlogStampBytes = 8;
FrameScan scanTlog(std::string_view bytes);

bool isTlog(const std::filesystem::path& file, std::string_view head);

/// Samples keep the intervals of the autopilot's clock, which is moved on to the log's once for each boot.
std::unique_ptr<Source> openTlog(const std::filesystem::path& file, const RecordingOptions& options);

}  // namespace reckon
