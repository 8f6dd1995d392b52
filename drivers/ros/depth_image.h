#pragma once

#include <string_view>

#include "drivers/ros/raw_image.h"

namespace reckon::ros {

// Each gives 16 bits, with 0 for an unknown depth. Integers are kept as they are, and floats, which are metres, become
// multiples of `unit_m`. They throw InputError with the cause.

cv::Mat toDepth(const RawImage& image, double unit_m);

/// From the fields of a sensor_msgs/CompressedImage: image_transport's compressedDepth, as PNG or RVL, or a plain PNG.
cv::Mat decompressDepth(std::string_view format, std::string_view data, double unit_m);

}  // namespace reckon::ros
