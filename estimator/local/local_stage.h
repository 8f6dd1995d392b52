#pragma once

#include <optional>

#include "estimator/core/reporter.h"
#include "estimator/local/local_state.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

/// The smooth, drifting half of an estimate. One thread feeds it and asks it.
class LocalStage {
 public:
  virtual ~LocalStage() = default;

  /// Takes the next measurement, and gives a state if that completed a step.
  ///
  /// Samples are finite, and each sensor's stamps rise. FrameTracks follow the first IMU sample at or after their
  /// time, unless the IMU has fallen silent. The stage reports each sample as used or rejected, tracks aside.
  virtual std::optional<LocalState> add(const Measurement& measurement) = 0;

  virtual StageStatus status() const = 0;
};

}  // namespace reckon
