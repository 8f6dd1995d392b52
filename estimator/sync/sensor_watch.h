#pragma once

#include <optional>
#include <string>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"

namespace reckon {

/// Compares the sensors' stamps with each other, and raises an event when one falls silent, comes back, or seems to
/// run on another clock.
class SensorWatch {
 public:
  SensorWatch(const Rig& rig, Reporter& reporter);

  /// Takes the stamps that passed the gate, in the order of their arrival.
  void add(SensorId sensor, TimeNs t_ns);

  /// One sentence for each sensor that seemed to run on another clock.
  const std::vector<std::string>& clockNotes() const { return clock_notes_; }

 private:
  struct Watched {
    std::string name;
    PeriodEstimate stamps;
    bool lost = false;
    bool clock_named = false;
  };

  void compareClocks(Watched& sensor, TimeNs t_ns);
  void findLost(TimeNs now_ns);

  Reporter& reporter_;
  std::vector<Watched> sensors_;
  std::optional<SensorId> previous_;
  std::vector<std::string> clock_notes_;
};

}  // namespace reckon
