#pragma once

#include <optional>

#include "estimator/geodesy/map_frame.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon::checks {

/// A fix that the estimator would take.
struct UsableFix {
  TimeNs t_ns = 0;
  Geodetic place;
  double sigma_m = 0;  ///< Horizontal, for each axis: the receiver's claim, or else the default.

  /// East and north of `origin`, in metres.
  Vector2 offsetFrom(const UsableFix& origin) const;
};

std::optional<UsableFix> usableFix(const Sensor& receiver, GnssFix fix);

}  // namespace reckon::checks
