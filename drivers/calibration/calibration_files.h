#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "drivers/text/settings.h"

namespace reckon {

struct LayeredSettings {
  Settings settings;               ///< With no `calibration` key: what that names is under `sensors`.
  std::vector<std::string> notes;  ///< The keys of calibration files that are ignored.
};

/// Reads a configuration with its calibration files, which are recognised by content. From the lowest layer up:
///
///   the files that its `calibration` key names, the foreign ones among `calibration_files`,
///   `configuration`, the files in our own format among `calibration_files`, `assignments`
///
/// `configuration` may be empty, or itself a foreign calibration. A sensor's section is of foreign origin if only
/// foreign files have it. Throws ConfigError, also for a foreign value that is implausible and not overridden.
LayeredSettings loadLayeredSettings(const std::filesystem::path& configuration,
                                    std::span<const std::filesystem::path> calibration_files,
                                    std::span<const std::string> assignments);

}  // namespace reckon
