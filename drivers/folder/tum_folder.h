#pragma once

#include <filesystem>

#include "drivers/folder/folder_source.h"

namespace reckon {

/// A sequence of the TUM RGB-D benchmark: rgb.txt gives cam0, and depth.txt gives depth0, which is registered to it.
/// The folder holds no calibration, so the published one of the Kinect that it names is taken.
FolderListing listTumFolder(const std::filesystem::path& sequence);

}  // namespace reckon
