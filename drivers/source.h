#pragma once

#include <optional>

#include "estimator/core/reporter.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Gives the measurements of a recording or a simulation, as fast as it is asked. One thread reads it.
class Source {
 public:
  virtual ~Source() = default;

  virtual const Rig& rig() const = 0;

  /// The next measurement, or nothing at the end. Sensors are merged by time, and each keeps the order in which it was
  /// logged. A sample that cannot be read is skipped, and reported as rejected with its file and line.
  virtual std::optional<Measurement> next(Reporter& reporter) = 0;

  /// The share that has been read, from 0 to 1; nothing if there is no end.
  virtual std::optional<double> progress() const = 0;

  /// The CPU time that `next` has spent on reading and decoding images, or on rendering them.
  virtual double imageCpuSeconds() const { return 0; }
};

}  // namespace reckon
