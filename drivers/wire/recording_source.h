#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// Whether `path`, whose first bytes are `head`, is a recording of the daemon, or a folder with the parts of one.
bool isDaemonRecording(const std::filesystem::path& path, std::string_view head);

/// Gives the measurements and changes in the order in which the estimator took them. Sensors keep their recorded ids:
/// those that `options` leave out are marked as removed, and its calibration is laid over every recorded rig.
std::unique_ptr<Source> openDaemonRecording(const std::filesystem::path& path, const RecordingOptions& options);

}  // namespace reckon
