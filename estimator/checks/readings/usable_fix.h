#pragma once

#include <optional>

#include "estimator/sensors/sample_checks.h"

namespace reckon::checks {

/// A fix that the estimator would take.
struct UsableFix {
  TimeNs t_ns = 0;
  Geodetic place;
  double sigma_m = 0;  ///< Horizontal, for each axis: the receiver's claim, or else the default.

  /// East and north of `origin`, in metres.
  Vector2 offsetFrom(const UsableFix& origin) const { return MapFrame(origin.place).toMap(place).head<2>(); }
};

inline std::optional<UsableFix> usableFix(const Sensor& receiver, GnssFix fix) {
  Reporter nobody;
  Measurement sample{0, fix};
  if (findFault(receiver, sample) || screen(receiver, sample, nobody)) return std::nullopt;
  fix = std::get<GnssFix>(sample.reading);
  return UsableFix{fix.t_ns, fix.place(), *fix.sigma_horizontal_m};
}

}  // namespace reckon::checks
