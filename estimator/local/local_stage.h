#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/local/map_alignment.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

/// The value of the estimate with that name, or zero if there is none.
inline double valueOf(const std::vector<StageStatus::Estimate>& estimates, std::string_view name) {
  const auto found = std::ranges::find(estimates, name, &StageStatus::Estimate::name);
  return found != estimates.end() ? found->value : 0;
}

/// The smooth, drifting half of an estimate. One thread feeds it and asks it.
class LocalStage {
 public:
  virtual ~LocalStage() = default;

  /// Takes the next measurement, and gives a state if that completed a step.
  ///
  /// Samples have passed `findFault` and `screen`, and each sensor's stamps rise. FrameTracks follow the first IMU
  /// sample at or after their time, unless the IMU has fallen silent. The stage reports each sample as used or
  /// rejected, tracks aside.
  virtual std::optional<LocalState> add(const Measurement& measurement) = 0;

  virtual StageStatus status() const = 0;

  /// Before the first measurement: the calibration starts from these values, which `status` gave in an earlier run with
  /// the same sensors. It is as uncertain as without them. Names that the stage does not know are ignored.
  virtual void startFrom(const std::vector<StageStatus::Estimate>& /*estimates*/) {}

  // A stage may tie `odom` to `map` itself, and so need no GlobalStage.

  /// What takes `step`, the state that `add` gave last, to `map`. Nothing while the position is unknown.
  virtual std::optional<MapAlignment> alignment(const LocalState& /*step*/) const { return std::nullopt; }
  /// As GlobalStage::datum and GlobalStage::finish.
  virtual std::optional<Geodetic> datum() const { return std::nullopt; }
  virtual std::vector<SmoothedPose> finish() { return {}; }
};

}  // namespace reckon
