#pragma once

#include <deque>
#include <optional>

#include "estimator/core/time.h"

namespace reckon {

/// Maps a device's clock on to the host's, from nothing but the times at which its samples arrive.
///
///   arrival - stamp = offset + drift * stamp + delay,  delay >= 0
///
/// so the line of offset and drift runs under the least delayed samples of the last 60 stretches of time. The least
/// delay itself cannot be seen, and stays in the result.
class ClockMap {
 public:
  ClockMap() = default;
  /// A stretch should be long enough to hold a sample with nearly the least delay. Drift is known after 15 of them.
  explicit ClockMap(TimeNs stretch_ns) : stretch_ns_(stretch_ns) {}

  /// The host's time at `device_ns`. It is never later than the arrival, but for a nanosecond that keeps rising stamps
  /// rising. A clock that jumps, as at a reboot, is learnt afresh.
  TimeNs toHost(TimeNs device_ns, TimeNs arrival_ns);

  /// Seconds that the host's clock gains in a second of the device's.
  double drift() const { return drift_; }

 private:
  struct Lag {
    TimeNs device_ns = 0;
    TimeNs lag_ns = 0;  ///< Arrival less stamp.
  };

  bool hasJumpedBack(const Lag& sample, TimeNs arrival_ns);
  void remember(const Lag& sample);
  void estimateDrift();
  /// `sample`'s lag, carried along the drift to `device_ns`.
  TimeNs lagAt(const Lag& sample, TimeNs device_ns) const;

  TimeNs stretch_ns_ = 2 * kSecondNs;
  std::deque<Lag> least_lags_;  ///< One for each stretch of the device's time.
  TimeNs stretch_start_ns_ = 0;
  double drift_ = 0;
  Lag applied_;  ///< The offset in use, at the newest stamp.
  TimeNs newest_host_ns_ = 0;
  std::optional<TimeNs> late_since_ns_;
};

}  // namespace reckon
