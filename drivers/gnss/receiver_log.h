#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

bool isReceiverLog(const std::filesystem::path& file, std::string_view head);

/// A receiver's saved output, as the sensors gnss0 and heading0. Each sample is stamped with its UTC time.
std::unique_ptr<Source> openReceiverLog(const std::filesystem::path& file, const RecordingOptions& options);

}  // namespace reckon
