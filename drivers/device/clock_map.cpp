#include "drivers/device/clock_map.h"

#include <algorithm>

namespace reckon {
namespace {

constexpr std::size_t kClockStretches = 60;
constexpr std::size_t kStretchesForDrift = 15;
constexpr double kMaxClockDrift = 1e-3;
/// How fast the offset may rise towards its estimate, so that intervals between samples stay true.
constexpr double kMaxClockSlew = 1e-3;
constexpr TimeNs kClockJumpNs = kSecondNs;
/// A link that has stalled catches up within this time; a clock that has stood still does not.
constexpr TimeNs kCatchUpNs = 3 * kSecondNs;

}  // namespace

TimeNs ClockMap::toHost(TimeNs device_ns, TimeNs arrival_ns) {
  const Lag sample{device_ns, arrival_ns - device_ns};
  const bool is_fresh = least_lags_.empty() || hasJumpedBack(sample, arrival_ns);
  if (is_fresh || sample.lag_ns < applied_.lag_ns - kClockJumpNs) {
    least_lags_.clear();
    late_since_ns_.reset();
    drift_ = 0;
    applied_ = sample;
  } else if (device_ns <= applied_.device_ns) {
    return std::min(device_ns + lagAt(applied_, device_ns), arrival_ns);
  }
  remember(sample);
  const auto slew_ns = static_cast<TimeNs>(kMaxClockSlew * static_cast<double>(device_ns - applied_.device_ns));
  TimeNs offset_ns = lagAt(applied_, device_ns) + slew_ns;
  for (const Lag& least : least_lags_) offset_ns = std::min(offset_ns, lagAt(least, device_ns));
  applied_ = {device_ns, offset_ns};
  newest_host_ns_ = std::max(device_ns + offset_ns, newest_host_ns_ + 1);
  return newest_host_ns_;
}

bool ClockMap::hasJumpedBack(const Lag& sample, TimeNs arrival_ns) {
  if (sample.lag_ns < applied_.lag_ns + kClockJumpNs) {
    late_since_ns_.reset();
    return false;
  }
  late_since_ns_ = late_since_ns_.value_or(arrival_ns);
  return sample.device_ns < applied_.device_ns - kClockJumpNs || arrival_ns - *late_since_ns_ > kCatchUpNs;
}

void ClockMap::remember(const Lag& sample) {
  if (!least_lags_.empty() && sample.device_ns - stretch_start_ns_ < stretch_ns_) {
    if (sample.lag_ns < lagAt(least_lags_.back(), sample.device_ns)) least_lags_.back() = sample;
    return;
  }
  if (least_lags_.size() >= kStretchesForDrift) estimateDrift();
  if (least_lags_.size() == kClockStretches) least_lags_.pop_front();
  least_lags_.push_back(sample);
  stretch_start_ns_ = sample.device_ns;
}

/// The slope from the lowest point of the oldest third to that of the newest.
void ClockMap::estimateDrift() {
  const auto lower = [&](const Lag& a, const Lag& b) { return lagAt(a, b.device_ns) < b.lag_ns; };
  const auto third = static_cast<std::ptrdiff_t>(least_lags_.size() / 3);
  const Lag early = *std::min_element(least_lags_.begin(), least_lags_.begin() + third, lower);
  const Lag late = *std::min_element(least_lags_.end() - third, least_lags_.end(), lower);
  const double slope = toSeconds(late.lag_ns - early.lag_ns) / toSeconds(late.device_ns - early.device_ns);
  drift_ = std::clamp(slope, -kMaxClockDrift, kMaxClockDrift);
}

TimeNs ClockMap::lagAt(const Lag& sample, TimeNs device_ns) const {
  return sample.lag_ns + static_cast<TimeNs>(drift_ * static_cast<double>(device_ns - sample.device_ns));
}

}  // namespace reckon
