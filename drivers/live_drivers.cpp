#include "drivers/live_drivers.h"

#include "drivers/autopilot/mavlink_driver.h"
#include "drivers/can/can_driver.h"
#include "drivers/gnss/receiver_drivers.h"
#include "drivers/linux/drivers.h"

namespace reckon {

std::span<const Driver> liveDrivers() {
  static const std::vector<Driver> drivers = {
      v4l2Driver(),    iioDriver(), receiverDriver("nmea"), receiverDriver("ubx"), gpsdDriver(),
      mavlinkDriver(), canDriver(),
  };
  return drivers;
}

}  // namespace reckon
