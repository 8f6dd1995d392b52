#include "drivers/device/host_clock.h"

#include <ctime>

namespace reckon {
namespace {

TimeNs readClock(clockid_t clock) {
  timespec time{};
  clock_gettime(clock, &time);
  return time.tv_sec * kSecondNs + time.tv_nsec;
}

}  // namespace

TimeNs hostNow() { return fromMonotonic(readClock(CLOCK_MONOTONIC)); }

TimeNs fromMonotonic(TimeNs monotonic_ns) {
  static const TimeNs offset_ns = readClock(CLOCK_REALTIME) - readClock(CLOCK_MONOTONIC);
  return monotonic_ns + offset_ns;
}

}  // namespace reckon
