#pragma once

#include <optional>
#include <utility>

#include "estimator/geodesy/map_frame.h"
#include "estimator/global/global_options.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

inline Geodetic placeOf(const GnssFix& fix) {
  return {fix.latitude_deg, std::remainder(fix.longitude_deg, 360), fix.height_m.value_or(0)};
}

/// Nothing if the datum is left to a DatumSearch. Throws ConfigError.
inline std::optional<Geodetic> configuredDatum(const GlobalOptions& options) {
  return options.datum.empty() ? std::nullopt : std::optional(Geodetic::parse(options.datum));
}

/// Chooses the datum: the first fix that the next one bears out. A receiver's very first can be far off, and a datum is
/// for good.
class DatumSearch {
 public:
  /// `fix` has passed the door.
  std::optional<Geodetic> add(const GnssFix& fix) {
    constexpr double kMaxErrorM = 100;
    constexpr double kMaxSpeed = 150;  // m/s
    const std::optional<GnssFix> candidate = std::exchange(candidate_, fix);
    if (!candidate) return std::nullopt;
    const double reach_m = kMaxErrorM + kMaxSpeed * std::abs(toSeconds(fix.t_ns - candidate->t_ns));
    if (MapFrame(placeOf(*candidate)).toMap(placeOf(fix)).norm() > reach_m) return std::nullopt;
    return placeOf(*candidate);
  }

 private:
  std::optional<GnssFix> candidate_;
};

}  // namespace reckon
