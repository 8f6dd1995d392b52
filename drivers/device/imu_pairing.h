#pragma once

#include <deque>
#include <optional>
#include <utility>

#include "estimator/sensors/measurement.h"

namespace reckon {

/// Joins an accelerometer and a gyroscope that are sampled apart: each angular rate gets the specific force that is
/// interpolated at its stamp. Equal stamps are joined at once, and exactly.
class ImuPairing {
 public:
  void addAccel(TimeNs t_ns, const Vector3& accel);
  void addGyro(TimeNs t_ns, const Vector3& gyro);

  /// The next sample whose stamp the accelerometer has reached.
  std::optional<ImuSample> next();

  /// The angular rates given up since the last call, for want of a specific force on both sides.
  int takeUnpaired() { return std::exchange(unpaired_, 0); }

 private:
  std::deque<ImuSample> accels_;
  std::deque<ImuSample> gyros_;
  int unpaired_ = 0;
};

}  // namespace reckon
