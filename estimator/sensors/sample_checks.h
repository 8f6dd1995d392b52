#pragma once

#include <optional>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

// A sample passes `correct`, `findFault` and `screen` in that order, once, before any stage sees it.

/// Whether a stamp lies within some 127 years of zero, so that any two can be subtracted.
constexpr bool isClockReading(TimeNs t_ns) {
  constexpr TimeNs kFarthestNs = 4'000'000'000 * kSecondNs;
  return t_ns > -kFarthestNs && t_ns < kFarthestNs;
}

/// A stamp of `sensor` on the clock that the sensors share.
TimeNs onCommonClock(const Sensor& sensor, TimeNs t_ns);

/// Applies the sensor's time offset and scales. Drivers give samples as they were measured, and recordings keep them
/// so.
void correct(const Sensor& sensor, Measurement& measurement);

/// Judges one sample by itself: its type, its size, and whether a real sensor could have read it.
std::optional<Refusal> findFault(const Sensor& sensor, const Measurement& measurement);

/// Refuses a sample that shows its sensor alive but says nothing, such as a receiver's without a fix. From any other it
/// drops the optional fields that are absurd, and reports them.
std::optional<Refusal> screen(const Sensor& sensor, Measurement& measurement, Reporter& reporter);

}  // namespace reckon
