#pragma once

#include <optional>
#include <string>

#include "drivers/change.h"
#include "estimator/core/reporter.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Gives the measurements of a recording or a simulation, as fast as it is asked. One thread reads it.
class Source {
 public:
  virtual ~Source() = default;

  /// As of the last measurement or change that was read. Only a recording of the daemon ever changes it.
  virtual const Rig& rig() const = 0;

  /// The estimator's keys that were set where this was recorded, as YAML. The user's own are laid over them.
  virtual std::string configuration() const { return {}; }

  /// The next change, if one comes before the next measurement. `next` passes over those that were not asked for.
  virtual std::optional<Change> nextChange(Reporter& /*reporter*/) { return std::nullopt; }

  /// The next measurement, or nothing at the end. Sensors are merged by time, and each keeps the order in which it was
  /// logged. A sample that cannot be read is skipped, and reported as rejected with its file and line.
  virtual std::optional<Measurement> next(Reporter& reporter) = 0;

  /// The share that has been read, from 0 to 1; nothing if there is no end.
  virtual std::optional<double> progress() const = 0;

  /// The CPU time that `next` has spent on reading and decoding images, or on rendering them.
  virtual double imageCpuSeconds() const { return 0; }
};

}  // namespace reckon
