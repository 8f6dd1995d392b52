#pragma once

#include <filesystem>
#include <memory>
#include <string_view>

#include "drivers/recording_options.h"
#include "drivers/source.h"

namespace reckon {

bool isRtklibSolution(const std::filesystem::path& file, std::string_view head);

/// The fixes of a .pos file, in degrees, in degrees, minutes and seconds, or Earth-centred. It goes by the line of
/// titles.
std::unique_ptr<Source> openRtklibSolution(const std::filesystem::path& file, const RecordingOptions& options);

}  // namespace reckon
