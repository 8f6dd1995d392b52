#pragma once

#include <deque>
#include <optional>

#include "estimator/local/local_state.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Carries the newest optimised state forward to each IMU sample. The output thread owns it.
class ImuPredictor {
 public:
  explicit ImuPredictor(const Sensor& imu);

  /// Starts again from `state`, which may be older than the samples already given.
  void correct(const LocalState& state);

  /// The state at the sample's time. Nothing until a state with an IMU bias has come, or if that state is newer.
  std::optional<LocalState> predict(const ImuSample& sample);

 private:
  Pose T_body_imu_;
  ImuNoise noise_;
  std::deque<ImuSample> history_;
  std::optional<LocalState> state_;
};

}  // namespace reckon
