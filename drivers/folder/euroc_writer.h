#pragma once

#include <filesystem>

#include "drivers/source.h"

namespace reckon {

/// Writes all of `source`, which must end, as an extended EuRoC folder: `folder`/mav0/NAME. Images are stored as PGM,
/// and numbers so that they read back exactly. The layout has no place for FrameTracks, which are an InputError.
void writeEurocFolder(Source& source, const std::filesystem::path& folder);

}  // namespace reckon
