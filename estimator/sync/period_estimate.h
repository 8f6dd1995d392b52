#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "estimator/core/time.h"

namespace reckon {

/// The usual time between a stream's samples: the median of the last few intervals, so that a gap does not count.
class PeriodEstimate {
 public:
  /// Starts from the nominal rate, or from `fallback_ns` if that is 0.
  PeriodEstimate(double rate_hz, TimeNs fallback_ns)
      : period_ns_(rate_hz > 0 ? fromSeconds(1 / rate_hz) : fallback_ns) {
    intervals_ns_.fill(period_ns_);
  }

  void add(TimeNs t_ns) {
    if (last_ns_) {
      intervals_ns_[count_++ % kIntervals] = t_ns - *last_ns_;
      auto sorted = intervals_ns_;
      std::sort(sorted.begin(), sorted.end());
      period_ns_ = std::min(sorted[kIntervals / 2], kLongestNs);
    }
    last_ns_ = t_ns;
  }

  TimeNs period() const { return period_ns_; }
  std::optional<TimeNs> last() const { return last_ns_; }

 private:
  static constexpr std::size_t kIntervals = 5;
  static constexpr TimeNs kLongestNs = 60 * kSecondNs;

  TimeNs period_ns_;
  std::array<TimeNs, kIntervals> intervals_ns_{};
  std::size_t count_ = 0;
  std::optional<TimeNs> last_ns_;
};

}  // namespace reckon
