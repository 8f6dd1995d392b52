#pragma once

#include <deque>

#include "estimator/model/observation.h"
#include "estimator/separation/separation.h"
#include "estimator/separation/solution_history.h"

namespace reckon {

/// Holds the newest fixes of one sensor against the solution. The nearest of them counts, so that no spike does.
class FixSeparation {
 public:
  /// `solution` is that at the fix's time.
  void add(const Observation& fix, const SolutionHistory::Point& solution);

  /// With all corrections up to `now`, so that a fix which the solution has taken in meanwhile is near.
  Separation at(const SolutionHistory::Point& now) const;

 private:
  struct Miss {
    TimeNs t_ns;
    Vector2 uncorrected;  ///< From the solution less its corrections, to the fix.
    Vector2 delayed_way;  ///< How far a delay may put the fix along the way.
    double variance;
  };

  std::deque<Miss> misses_;
};

}  // namespace reckon
