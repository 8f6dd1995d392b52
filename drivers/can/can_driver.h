#pragma once

#include "drivers/device/driver.h"

namespace reckon {

/// Wheel sensors on a SocketCAN interface. It only listens.
Driver canDriver();

}  // namespace reckon
