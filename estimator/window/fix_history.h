#pragma once

#include <optional>
#include <span>
#include <vector>

#include "estimator/geodesy/map_frame.h"
#include "estimator/geometry/position_spline.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// The last seconds of one receiver's fixes, which say how far the vehicle went. They give mono + IMU its first scale
/// when the motion is too even for the IMU to; everything else about them is the global stage's business.
class FixHistory {
 public:
  struct Travel {
    std::size_t first;  ///< Indices into the times that were asked about.
    std::size_t last;
    double distance_m;
    double sigma_m;
  };

  FixHistory(const Sensor& receiver, SensorId id);

  SensorId id() const { return id_; }
  void add(const GnssFix& fix);

  /// Between the first and the last of `times_ns` that the fixes cover. Fixes that could still have been on their way
  /// at the last of the times are left out, so that their delay changes nothing.
  std::optional<Travel> travel(std::span<const TimeNs> times_ns) const;

 private:
  SensorId id_;
  double changing_share_;
  std::vector<GnssFix> fixes_;
};

}  // namespace reckon
