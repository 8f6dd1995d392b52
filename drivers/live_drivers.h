#pragma once

#include <span>

#include "drivers/device/driver.h"

namespace reckon {

/// Every driver of a live device.
std::span<const Driver> liveDrivers();

}  // namespace reckon
