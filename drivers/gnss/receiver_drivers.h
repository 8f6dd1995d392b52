#pragma once

#include <string_view>

#include "drivers/device/driver.h"

namespace reckon {

/// A receiver that speaks NMEA 0183, UBX or both. It goes by either name, and serves a gnss sensor, a heading sensor or
/// both.
Driver receiverDriver(std::string_view name);

/// A receiver behind gpsd.
Driver gpsdDriver();

}  // namespace reckon
