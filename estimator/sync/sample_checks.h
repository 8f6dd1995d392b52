#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Why a sample cannot be used, in the terms of Reporter::rejected.
struct SampleFault {
  std::string_view reason;
  std::string detail;
};

/// Whether a stamp lies within some 127 years of zero, so that any two can be subtracted.
constexpr bool isClockReading(TimeNs t_ns) {
  constexpr TimeNs kFarthestNs = 4'000'000'000 * kSecondNs;
  return t_ns > -kFarthestNs && t_ns < kFarthestNs;
}

/// Judges one sample by itself: its type, its size, and whether a real sensor could have read it.
/// A GNSS fix's accuracy is left to the global stage, which can replace it with a default.
std::optional<SampleFault> findFault(const Sensor& sensor, const Measurement& measurement);

}  // namespace reckon
