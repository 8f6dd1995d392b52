#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"

namespace reckon {

/// Tells by the other sensors' stamps when one falls silent or comes back, and raises an event. A gap in all the data
/// is nobody's silence.
class SensorWatch {
 public:
  explicit SensorWatch(Reporter& reporter) : reporter_(reporter) {}

  /// Expects this sensor's first sample from now on.
  void admit(SensorId id, const Sensor& sensor);
  void forget(SensorId id) { sensors_.erase(id); }

  /// Takes the stamps that passed the gate, in the order of their arrival. Whether any sensor was lost or came back.
  bool add(SensorId sensor, TimeNs t_ns);

  std::vector<SensorId> lost() const;

 private:
  struct Watched {
    std::string name;
    PeriodEstimate stamps;
    TimeNs heard_ns = 0;  ///< On `elapsed_ns_`.
    bool lost = false;
  };

  bool findLost();

  Reporter& reporter_;
  std::map<SensorId, Watched> sensors_;
  std::optional<TimeNs> now_ns_;
  TimeNs elapsed_ns_ = 0;  ///< Data time, less the gaps in all the data.
};

}  // namespace reckon
