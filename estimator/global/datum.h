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

/// Nothing if the datum is left to the fixes. Throws ConfigError.
inline std::optional<Geodetic> configuredDatum(const GlobalOptions& options) {
  return options.datum.empty() ? std::nullopt : std::optional(Geodetic::parse(options.datum));
}

/// Keeps the datum. Unless one is given, it is the first fix that the next one bears out: a receiver's very first can
/// be far off, and a datum is for good.
class DatumKeeper {
 public:
  explicit DatumKeeper(const std::optional<Geodetic>& datum) : frame_(datum) {}

  /// False for a GNSS fix that leaves the datum unknown. `reading` has passed its sensor's door.
  bool admits(const Reading& reading) {
    constexpr double kMaxErrorM = 100;
    constexpr double kMaxSpeed = 150;  // m/s
    const auto* fix = std::get_if<GnssFix>(&reading);
    if (fix == nullptr || frame_) return true;
    const std::optional<GnssFix> candidate = std::exchange(candidate_, *fix);
    if (!candidate) return false;
    const MapFrame frame(placeOf(*candidate));
    const double reach_m = kMaxErrorM + kMaxSpeed * std::abs(toSeconds(fix->t_ns - candidate->t_ns));
    if (frame.toMap(placeOf(*fix)).norm() <= reach_m) frame_ = frame;
    return frame_.has_value();
  }

  const std::optional<MapFrame>& frame() const { return frame_; }

  /// Without a datum, the Earth is flat.
  MapFrame::Place place(const Vector3& p_map) const {
    return frame_ ? frame_->place(p_map) : MapFrame::Place{{.height_m = p_map.z()}, Matrix3::Identity()};
  }

 private:
  std::optional<MapFrame> frame_;
  std::optional<GnssFix> candidate_;
};

}  // namespace reckon
