#include "estimator/window/wheel_history.h"

#include <algorithm>

namespace reckon {

bool WheelHistory::add(const WheelSample& sample) {
  constexpr TimeNs kMaxKeptNs = 30 * kSecondNs;  // In case no frame comes to trim it.
  forgetBefore(sample.t_ns - kMaxKeptNs);
  slip_.add(sample.speed, toSeconds(sample.t_ns - previous_ns_.value_or(sample.t_ns)));
  previous_ns_ = sample.t_ns;
  buffer_.add(sample);
  if (slipping()) slips_ns_.push_back(sample.t_ns);
  return !slipping();
}

void WheelHistory::forgetBefore(TimeNs t_ns) {
  buffer_.forgetBefore(t_ns);
  while (!slips_ns_.empty() && slips_ns_.front() < t_ns) slips_ns_.pop_front();
}

std::optional<WheelIncrement> WheelHistory::between(TimeNs from_ns, TimeNs to_ns) const {
  constexpr TimeNs kMarginNs = 100 * kMillisecondNs;  // Slip begins before it shows.
  const auto slip = std::lower_bound(slips_ns_.begin(), slips_ns_.end(), from_ns - kMarginNs);
  if (slip != slips_ns_.end() && *slip <= to_ns + kMarginNs) return std::nullopt;
  return buffer_.between(from_ns, to_ns);
}

}  // namespace reckon
