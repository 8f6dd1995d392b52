#pragma once

#include "estimator/core/reporter.h"
#include "estimator/global/map_alignment.h"
#include "estimator/local/local_state.h"

namespace reckon {

/// Where a pipeline's results go. The output thread makes every call but `event`. The base class discards everything.
class Outlet {
 public:
  virtual ~Outlet() = default;

  /// Each step of the local stage, as estimated when it was the newest. It depends on the data alone.
  virtual void step(const LocalState& /*state*/) {}
  /// Each step in `map`, by the newest alignment before it in data time. It depends on the data alone.
  virtual void globalStep(const GlobalState& /*state*/) {}

  /// Live only: the newest estimate at each IMU sample, or else at each step. Stamps rise strictly.
  virtual void odometry(const LocalState& /*state*/) {}
  /// Live only: the same in `map`, once the position is known.
  virtual void global(const GlobalState& /*state*/, LocalState::Quality /*quality*/) {}

  /// From any thread, one call at a time.
  virtual void event(const Event& /*event*/) {}
};

}  // namespace reckon
