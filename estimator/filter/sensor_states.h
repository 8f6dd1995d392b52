#pragma once

#include <functional>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/filter/ekf.h"
#include "estimator/integrity/rejection_run.h"
#include "estimator/sensors/rig.h"

namespace reckon::filter {

/// Keeps the error states of each quantity of each sensor in the filter, from its first observation on.
class SensorStates {
 public:
  struct Block {
    SensorId sensor;
    int quantity;
    TimeNs t_ns;
    ErrorStates model;
    RejectionRun rejections;
    SensorIndices indices;
  };

  /// Gives the value that a sensor's named error starts from.
  using Start = std::function<double(SensorId sensor, const char* error)>;
  /// From what `estimates` gave in an earlier run. `rig` must outlive the result.
  static Start startFrom(const Rig& rig, const std::vector<StageStatus::Estimate>& estimates);

  /// Carries the quantity's errors from its last observation to this one. The result lasts until the next call.
  Block& advance(SensorId sensor, int quantity, const Observation& observation, const Start& start, Ekf& ekf);
  /// The offsets that may step, such as a barometer's, are to be found anew.
  void forgetOffsets();
  /// Where the first sensor's delay stands, if any has one.
  std::optional<int> delayIndex() const;

  /// Of the errors that have a name, which follows that of their sensor.
  std::vector<StageStatus::Estimate> estimates(const Rig& rig, const Ekf& ekf) const;

 private:
  std::vector<Block> blocks_;
};

}  // namespace reckon::filter
