#pragma once

#include <cmath>
#include <optional>

#include "estimator/sensors/flow/flow.h"
#include "estimator/sensors/range/range.h"

namespace reckon {

// Range and flow as MAVLink, PX4 and ROS give them.

/// There was no echo outside the sensor's limits, nor at the upper one, which many send for none. An upper limit or a
/// variance of zero is unknown.
inline RangeSample rangeWithin(TimeNs t_ns, double distance_m, Range limits_m, double variance) {
  const bool has_echo =
      std::isfinite(distance_m) && distance_m >= limits_m.min && (limits_m.max == 0 || distance_m < limits_m.max);
  RangeSample sample{t_ns, has_echo ? distance_m : 0};
  if (variance > 0) sample.sigma_m = std::sqrt(variance);
  return sample;
}

struct IntegratedFlow {
  double x_rad = 0;
  double y_rad = 0;
  double duration_us = 0;
  double quality = 0;
  double distance_m = 0;  ///< Unknown unless it is positive.

  /// Nothing if the sensor says that it has measured nothing.
  std::optional<FlowSample> sampleAt(TimeNs t_ns) const {
    if (quality <= 0 || duration_us <= 0) return std::nullopt;
    const double duration_s = duration_us / 1e6;
    FlowSample sample{
        .t_ns = t_ns, .flow_x = x_rad / duration_s, .flow_y = y_rad / duration_s, .duration_s = duration_s};
    if (distance_m > 0) sample.distance_m = distance_m;
    return sample;
  }
};

}  // namespace reckon
