#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <optional>

#include "estimator/core/time.h"

namespace reckon {

/// Says when each stamp of a recording is due. A leap of the stamps, either way, takes no time.
class Schedule {
 public:
  using Clock = std::chrono::steady_clock;

  /// `speed` is the seconds of data in one of real time.
  explicit Schedule(double speed) : speed_(speed) {}

  Clock::time_point due(TimeNs t_ns) {
    constexpr double kLeapS = 10;
    const double step_s = newest_ns_ ? toSeconds(t_ns) - toSeconds(*newest_ns_) : 0;
    if (!newest_ns_ || std::abs(step_s) > kLeapS) {
      origin_ = Clock::now();
      origin_ns_ = t_ns;
      newest_ns_ = t_ns;
    }
    newest_ns_ = std::max(*newest_ns_, t_ns);
    return origin_ + std::chrono::nanoseconds(fromSeconds(toSeconds(t_ns - origin_ns_) / speed_));
  }

 private:
  double speed_;
  Clock::time_point origin_;
  TimeNs origin_ns_ = 0;
  std::optional<TimeNs> newest_ns_;
};

}  // namespace reckon
