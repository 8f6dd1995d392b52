#pragma once

#include <filesystem>
#include <memory>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// Opens a table, or a folder of CSV files as phone loggers write them, by what the headers name. Null if they name no
/// sensor's columns.
std::unique_ptr<Source> openPlainTables(const std::filesystem::path& path, const RecordingOptions& options);

}  // namespace reckon
