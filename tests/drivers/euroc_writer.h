#pragma once

#include <filesystem>

#include "drivers/source.h"

namespace reckon {

/// A row of a data.csv, without a newline.
std::string formatEurocRow(const Measurement& measurement);

/// Writes 8-bit grey. Throws InputError.
void writePgm(const cv::Mat& image, const std::filesystem::path& file);

/// Writes all of `source`, which must end, as an extended EuRoC folder: `folder`/mav0/NAME. Images are stored as PGM,
/// and numbers so that they read back exactly. The layout has no place for FrameTracks, which are an InputError.
void writeEurocFolder(Source& source, const std::filesystem::path& folder);

}  // namespace reckon
