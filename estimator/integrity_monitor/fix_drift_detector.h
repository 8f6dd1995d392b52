#pragma once

#include <deque>
#include <optional>

#include "estimator/integrity_monitor/path_record.h"

namespace reckon {

/// Finds fixes that drift at a steady velocity d against the wheels. Over legs of a few seconds it fits
///
///   v_fix = (scale + slip) * R(heading + bias * t + gain * yaw) * v_wheels + d
///
/// where the slip is noise, so that no usual error of the wheels passes for a drift. Only stops and turns make d
/// observable.
class FixDriftDetector {
 public:
  struct Drift {
    TimeNs since_ns;  ///< The start of the span that first showed it.
    double speed;     ///< m/s
  };

  /// Takes the newest mark of each, at the same time but for their latencies.
  void add(const PathRecord::Mark& fix, const PathRecord::Mark& wheels);

  const std::optional<Drift>& drift() const { return drift_; }

 private:
  struct Leg {
    TimeNs t_ns;
    Vector2 fix_velocity;
    Vector2 wheel_velocity;
    double yaw;
  };
  struct Fit {
    double speed = 0;
    double cost = INFINITY;  ///< The weighted sum of the squared residuals and priors, (m/s)².
  };

  Fit fit(bool with_drift) const;

  std::optional<PathRecord::Mark> fix_;
  PathRecord::Mark wheels_;
  std::deque<Leg> legs_;
  std::optional<Drift> drift_;
};

}  // namespace reckon
