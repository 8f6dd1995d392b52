#pragma once

#include <filesystem>
#include <memory>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

/// Recognises the recording at `path` by its content. Throws InputError if it cannot be read, and ConfigError if
/// `options` do not fit it.
std::unique_ptr<Source> openRecording(const std::filesystem::path& path, const RecordingOptions& options = {});

}  // namespace reckon
