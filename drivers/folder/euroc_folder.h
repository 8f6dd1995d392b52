#pragma once

#include <filesystem>

#include "drivers/folder/folder_source.h"

namespace reckon {

/// The sensors of an extended EuRoC recording: each is a folder in `mav0` with data.csv and sensor.yaml.
FolderListing listEurocFolder(const std::filesystem::path& mav0);

}  // namespace reckon
