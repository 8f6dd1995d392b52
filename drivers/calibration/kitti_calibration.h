#pragma once

#include <filesystem>

#include "estimator/sensors/rig.h"

namespace reckon {

// KITTI numbers its cameras 0 and 1 (grey, left and right) and 2 and 3 (colour). Both functions fill in the model and
// the mounting of `camera`, and throw InputError.

/// From the three calib_*.txt of a raw recording's day in `folder`. The body is the oxts frame. `image_size` tells
/// whether the images are the rectified ones; it may be empty.
void calibrateKittiRawCamera(const std::filesystem::path& folder, int number, cv::Size image_size, Sensor& camera);

/// From a sequence's calib.txt, which gives no size. The body is forward-left-up at the left camera of the pair.
void calibrateKittiOdometryCamera(const std::filesystem::path& file, int number, cv::Size image_size, Sensor& camera);

}  // namespace reckon
