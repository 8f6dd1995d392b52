#pragma once

#include <algorithm>
#include <optional>

#include "estimator/sensors/measurement.h"

namespace reckon {

/// Tells how long a stage's own sensor has been silent, from the stamps of another that goes on. It takes differences
/// of that one sensor's stamps only, so neither latency nor a second clock looks like silence.
class SilenceClock {
 public:
  /// Call this for each sample of the stage's own sensor.
  void reset() { *this = {}; }

  /// Takes a sample of any other sensor, and gives the silence so far.
  TimeNs add(const Measurement& other) {
    if (witness_.value_or(other.sensor) != other.sensor) return silence_ns_;
    if (witness_) silence_ns_ += std::clamp(other.time() - last_ns_, TimeNs{0}, kLongestTickNs);
    witness_ = other.sensor;
    last_ns_ = other.time();
    return silence_ns_;
  }

 private:
  static constexpr TimeNs kLongestTickNs = 10 * kSecondNs;

  std::optional<SensorId> witness_;
  TimeNs last_ns_ = 0;
  TimeNs silence_ns_ = 0;
};

}  // namespace reckon
