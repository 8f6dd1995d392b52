#pragma once

#include <optional>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"

namespace reckon {

/// Lets through only samples that are sound and whose stamps rise, sensor by sensor, and reports the others.
///
/// A stamp far ahead of every sensor is held until the sensor's next sample shows whether time really moved on.
/// Believing it at once would make all that follow look old. So is a first stamp far behind them.
class SampleGate {
 public:
  SampleGate(Rig rig, Reporter& reporter);

  /// The samples that may now pass: none, this one, or a held one before it.
  std::vector<Measurement> add(Measurement measurement);

  /// Settles the held samples at the end of the data.
  std::vector<Measurement> finish();

 private:
  struct Lane {
    PeriodEstimate stamps;
    std::optional<Measurement> held;
  };

  bool follows(const Measurement& measurement, TimeNs previous_ns);
  bool isOutOfStep(const Measurement& measurement) const;
  void pass(Measurement measurement, std::vector<Measurement>& passed);

  Rig rig_;
  Reporter& reporter_;
  std::vector<Lane> lanes_;
  std::optional<TimeNs> newest_ns_;
};

}  // namespace reckon
