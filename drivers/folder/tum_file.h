#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// Whether most of the first rows of `file` are TUM poses: seconds, x y z, quaternion x y z w.
bool isTumFile(const std::filesystem::path& file, std::string_view head);

/// The file as one sensor: odometry named odom0, unless the configuration has a sensor of type odometry or pose_fix.
std::unique_ptr<Source> openTumFile(const std::filesystem::path& file, const RecordingOptions& options);

}  // namespace reckon
