#pragma once

#include <memory>
#include <string>
#include <vector>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// Opens each of `paths` as `openRecording` does, and merges them by time. A sensor whose name an earlier input has
/// taken gets the next free one of its type.
std::unique_ptr<Source> openRecordings(const std::vector<std::string>& paths, const RecordingOptions& options);

}  // namespace reckon
