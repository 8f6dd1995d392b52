#pragma once

#include "estimator/sensors/sample_checks.h"

namespace reckon {

/// What the pipeline does to a sample before a stage sees it. False, and reported, if it is refused.
inline bool passesChecks(const Rig& rig, Measurement& measurement, Reporter& reporter) {
  std::optional<Refusal> refusal = findFault(rig[measurement.sensor], measurement);
  if (!refusal) refusal = screen(rig[measurement.sensor], measurement, reporter);
  if (refusal) reporter.rejected(measurement.sensor, refusal->reason, refusal->detail);
  return !refusal;
}

}  // namespace reckon
