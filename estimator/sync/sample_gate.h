#pragma once

#include <optional>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"

namespace reckon {

/// Lets through only samples that are sound and whose stamps rise, sensor by sensor, and reports the others.
///
/// A stamp some periods ahead of every sensor is held until the sensor's next sample shows whether time really moved
/// on. Believing it at once would make all that follow look old.
class SampleGate {
 public:
  explicit SampleGate(Reporter& reporter) : reporter_(reporter), lanes_(kMaxSensors) {}

  /// Takes this sensor's samples from now on. Stamps must go on rising if it had the same id and revision before.
  void admit(SensorId id, const Sensor& sensor);

  /// The samples that may now pass: none, this one, or a held one before it. They last until the next call.
  std::vector<Measurement>& add(Measurement measurement);

  /// Settles the held samples at the end of the data.
  std::vector<Measurement>& finish();

 private:
  struct Lane {
    Sensor sensor;
    PeriodEstimate stamps{0, 0};
    std::optional<Measurement> held;
  };

  bool follows(const Measurement& measurement, TimeNs previous_ns);
  bool isOutOfStep(const Measurement& measurement) const;
  void pass(Measurement measurement);

  Reporter& reporter_;
  std::vector<Lane> lanes_;
  std::optional<TimeNs> newest_ns_;
  std::vector<Measurement> passed_;
};

}  // namespace reckon
