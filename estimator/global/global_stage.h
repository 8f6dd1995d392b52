#pragma once

#include <optional>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/local/map_alignment.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

/// Whether a global stage keeps the whole run, for `smoothed`. If it does not, its memory is bounded.
enum class History { kForget, kKeep };

/// The half of an estimate that ties `odom` to the Earth. One thread feeds it and asks it.
class GlobalStage {
 public:
  virtual ~GlobalStage() = default;

  /// Takes a sample of a global sensor, or of a sensor of motion to check the result by. Each sensor's stamps rise; a
  /// sample may lie some seconds behind the local states or ahead of them. It has passed `findFault` and `screen`. The
  /// stage reports each sample as used or rejected, which may be some solves later.
  virtual void add(const Measurement& measurement) = 0;

  /// Takes the local stage's next step; stamps rise. Once a second of data time, and at once after a reset of the
  /// local stage, it solves; it then gives the new alignment, if the position is known. In between it gives
  /// the same alignment again when a dispute between sensors changes its covariance.
  virtual std::optional<MapAlignment> add(const LocalState& state) = 0;

  virtual StageStatus status() const = 0;

  /// Configured, or chosen at the first trusted fix. It does not change.
  virtual std::optional<Geodetic> datum() const = 0;

  /// Ends the run, and reports the samples that still wait. With History::kKeep it solves the whole run and gives the
  /// body in `map` at each local step; else, or if the position was never known, nothing.
  virtual std::vector<SmoothedPose> finish() = 0;
};

}  // namespace reckon
