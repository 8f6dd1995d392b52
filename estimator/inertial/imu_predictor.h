#pragma once

#include <optional>

#include "estimator/inertial/imu_history.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Carries the newest optimised state forward to each IMU sample. The output thread owns it.
class ImuPredictor {
 public:
  explicit ImuPredictor(const Sensor& imu);

  /// Starts again from `state`, which may be older than the samples already given.
  void correct(const LocalState& state);

  /// The state at the sample's time. Nothing until a state with an IMU bias has come, if that state is newer, or if
  /// the IMU has had a gap since. From a state of attitude alone, only the attitude moves on.
  std::optional<LocalState> predict(const ImuSample& sample);

 private:
  void addUncertainty(LocalState& state) const;

  Pose T_body_imu_;
  ImuNoise noise_;
  ImuHistory history_;
  LocalState start_;
  std::optional<Preintegration> since_start_;
  TimeNs integrated_to_ns_ = 0;
};

}  // namespace reckon
