#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "drivers/folder/sensor_log.h"
#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// What a format finds in a folder, before anything that may be broken is read. No sensors: it is not of that format.
struct FolderListing {
  struct Entry {
    std::string name;
    /// The log, with a sensor that has only its name and type.
    std::function<SensorLog()> open;
    /// Fills in the sensor from the recording's calibration and `overrides`, the configuration's section for it.
    std::function<void(SensorLog& log, const Settings& overrides)> calibrate;
  };

  std::vector<Entry> sensors;
  std::vector<std::string> notices;  ///< What is passed over, and why.
};

/// Opens the sensors that `options` keep, and merges their logs by time. At equal times, images come last.
std::unique_ptr<Source> openFolder(const FolderListing& listing, const RecordingOptions& options);

/// The folders in `folder`, sorted so that cam2 comes before cam10. None if it cannot be read.
std::vector<std::filesystem::path> subfolders(const std::filesystem::path& folder);

/// Whether there is anything at `path` that we may look at.
bool isPresent(const std::filesystem::path& path);

}  // namespace reckon
