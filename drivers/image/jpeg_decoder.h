#pragma once

#include <cstdint>
#include <span>

#include <opencv2/core/mat.hpp>

namespace reckon {

/// The luma of a JPEG. Faults that cost no pixel are passed over, such as the bytes that many webcams leave before a
/// marker. Any other throws InputError.
cv::Mat decodeJpeg(std::span<const std::uint8_t> bytes);

}  // namespace reckon
