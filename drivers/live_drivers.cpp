#include "drivers/live_drivers.h"

namespace reckon {

std::span<const Driver> liveDrivers() {
  static const std::vector<Driver> drivers = {};
  return drivers;
}

}  // namespace reckon
