#pragma once

#include "estimator/global/sensors/sensor_model.h"

namespace reckon {

/// Checks a receiver's fixes, and gives each its accuracy.
class GnssDoor {
 public:
  GnssDoor(const Sensor& sensor, SensorId id, Reporter& reporter);

  /// Afterwards a fix that is not refused has a height and both sigmas, and all of its values are sane. One that came
  /// with no height has the last one, with a vertical sigma that says nothing.
  std::optional<Refusal> admit(GnssFix& fix);

 private:
  std::optional<Refusal> refuse(const GnssFix& fix) const;
  void dropAbsurdValues(GnssFix& fix);

  std::string name_;
  GnssSpec spec_;
  SensorId id_;
  Reporter& reporter_;
  double last_height_m_ = 0;
};

/// The antenna's position, with the fix's whole error as `sigma`. `fix` has passed the door.
Observation antennaObservation(const GnssFix& fix, const Vector3& p_body_antenna, const Situation& situation);

}  // namespace reckon
