#pragma once

#include <optional>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon {

/// The one rest signal: the vehicle may be at rest only while no sensor has shown motion. Steady motion reads like rest
/// to an IMU, so a stage also holds this against its own estimate.
class RestDetector {
 public:
  static constexpr double kRestSpeed = 0.01;  ///< m/s. Anything slower stands.
  static constexpr TimeNs kLeastRestNs = 700 * kMillisecondNs;

  /// Takes the IMU's angular rate and specific force. It shows motion when their deviations from their mean, summed
  /// over about a second, pass a limit.
  void addImu(TimeNs t_ns, const Vector3& rate, const Vector3& force);
  /// Any other sensor has shown motion.
  void addMotion(TimeNs t_ns) { moved_ns_ = std::max(t_ns, moved_ns_.value_or(t_ns)); }

  bool hasMovedSince(TimeNs t_ns) const { return moved_ns_ >= t_ns; }

 private:
  std::optional<TimeNs> moved_ns_;
  std::optional<TimeNs> imu_ns_;
  double mean_span_s_ = 0;
  Vector6 mean_ = Vector6::Zero();       ///< Of the rate and the force, since the IMU last showed motion.
  Vector6 deviation_ = Vector6::Zero();  ///< A turn and a change of velocity.
};

}  // namespace reckon
