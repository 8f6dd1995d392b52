#pragma once

#include <filesystem>

#include "drivers/folder/folder_source.h"

namespace reckon {

// In both layouts cam0 and cam1 are the grey pair or, if there is none, the colour pair.

/// A drive of KITTI raw: image_00, image_01 and oxts, which gives gnss0 and imu0. Its calibration lies in it or above.
FolderListing listKittiRawFolder(const std::filesystem::path& drive);

/// A sequence of KITTI odometry: image_0, image_1, times.txt and calib.txt.
FolderListing listKittiOdometryFolder(const std::filesystem::path& sequence);

}  // namespace reckon
