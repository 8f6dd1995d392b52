#pragma once

#include <deque>
#include <optional>

#include "estimator/wheel/wheel_faults.h"
#include "estimator/wheel/wheel_preintegration.h"

namespace reckon {

/// The recent samples of one wheel sensor, and when they could not be trusted.
class WheelHistory {
 public:
  explicit WheelHistory(const WheelSpec& spec) : buffer_(spec) {}

  /// False if the wheels slip.
  bool add(const WheelSample& sample);
  void forgetBefore(TimeNs t_ns);

  /// Nothing if the samples have a gap in the interval, or the wheels slipped in it.
  std::optional<WheelIncrement> between(TimeNs from_ns, TimeNs to_ns) const;

  bool slipping() const { return slip_.slipping(); }

 private:
  WheelBuffer buffer_;
  SlipDetector slip_;
  std::optional<TimeNs> previous_ns_;
  std::deque<TimeNs> slips_ns_;
};

}  // namespace reckon
