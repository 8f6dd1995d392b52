#include "drivers/live_drivers.h"

#include "drivers/linux/drivers.h"

namespace reckon {

std::span<const Driver> liveDrivers() {
  static const std::vector<Driver> drivers = {v4l2Driver(), iioDriver()};
  return drivers;
}

}  // namespace reckon
