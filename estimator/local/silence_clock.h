#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "estimator/sensors/measurement.h"

namespace reckon {

/// Tells how long a stage's own sensor has been silent, from the stamps of others that go on. It takes differences of
/// one sensor's stamps only, so neither latency nor a second clock looks like silence.
class SilenceClock {
 public:
  /// Call this for each sample of the stage's own sensor.
  void reset() {
    witnesses_.clear();
    silence_ns_ = 0;
  }

  /// Takes a sample of any other sensor, and gives the longest silence that one has witnessed.
  TimeNs add(const Measurement& other) {
    const auto witness = std::ranges::find(witnesses_, other.sensor, &Witness::sensor);
    if (witness == witnesses_.end()) {
      witnesses_.push_back({other.sensor, other.time()});
    } else {
      const TimeNs tick_ns = other.time() - std::exchange(witness->last_ns, other.time());
      witness->silence_ns += std::clamp(tick_ns, TimeNs{0}, kLongestTickNs);
      silence_ns_ = std::max(silence_ns_, witness->silence_ns);
    }
    return silence_ns_;
  }

 private:
  static constexpr TimeNs kLongestTickNs = 10 * kSecondNs;

  struct Witness {
    SensorId sensor;
    TimeNs last_ns;
    TimeNs silence_ns = 0;
  };

  std::vector<Witness> witnesses_;
  TimeNs silence_ns_ = 0;
};

}  // namespace reckon
