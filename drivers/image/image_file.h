#pragma once

#include <cstdint>
#include <filesystem>
#include <span>

#include <opencv2/core/mat.hpp>

namespace reckon {

constexpr int kMaxImageSidePx = 8192;

/// A pooled image with undefined pixels. Throws InputError if a side is empty or too long.
cv::Mat allocateImage(std::int64_t width, std::int64_t height, int type);

/// Decodes PNG, JPEG or binary PGM, told apart by content, to grey. Colour gives its luma. An image of more than 8
/// bits keeps its counts, in 16. Throws InputError with the cause.
cv::Mat decodeImage(std::span<const std::uint8_t> bytes);

/// The same from a file, which the error names.
cv::Mat readImage(const std::filesystem::path& file);

}  // namespace reckon
