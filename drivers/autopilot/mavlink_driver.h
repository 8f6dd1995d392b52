#pragma once

#include "drivers/device/driver.h"

namespace reckon {

/// An autopilot's IMUs, receivers, barometers and magnetometers. It asks the autopilot for their messages.
Driver mavlinkDriver();

}  // namespace reckon
