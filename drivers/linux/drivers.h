#pragma once

#include <chrono>

#include "drivers/device/driver.h"

namespace reckon {

// docs/cameras_and_iio.md gives their keys.

/// `v4l2`: a camera, or the two halves of a side-by-side stereo camera.
Driver v4l2Driver();

/// `iio`: an IMU, a barometer or a magnetometer of Linux's industrial I/O subsystem.
Driver iioDriver();

/// How often they look whether a stop is requested.
constexpr std::chrono::milliseconds kLinuxStopCheck(50);

/// A device that gives nothing for this long has failed, and is opened again.
constexpr TimeNs kLinuxStallNs = 10 * kSecondNs;

}  // namespace reckon
