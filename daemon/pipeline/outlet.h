#pragma once

#include <span>
#include <string>
#include <vector>

#include "drivers/change.h"
#include "estimator/core/reporter.h"
#include "estimator/local/local_state.h"
#include "estimator/local/map_alignment.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

/// The names of the sensors that hold the pose.
struct SensorsInUse {
  std::vector<std::string> odom;
  std::vector<std::string> map;  ///< Those of `odom` too.
};

/// Where a pipeline's results go. The base class discards everything.
class Outlet {
 public:
  virtual ~Outlet() = default;

  // From the sync thread: all that the pipeline takes, as it came and in the order in which it is taken.
  virtual void measurement(const Rig& /*rig*/, const Measurement& /*measurement*/) {}
  virtual void change(const Change& /*change*/) {}

  /// From the tracker thread. `cameras` names the views, and `given_ns` has their stamps as measured, or 0.
  virtual void tracks(const std::vector<std::string>& /*cameras*/, std::span<const TimeNs> /*given_ns*/,
                      const FrameTracks& /*frame*/) {}

  // The next five come from the output thread.

  /// Each step of the local stage, as estimated when it was the newest. It depends on the data alone.
  virtual void step(const LocalState& /*state*/) {}
  /// Each step in `map`, by the newest alignment before it in data time. It depends on the data alone.
  virtual void globalStep(const GlobalState& /*state*/) {}

  /// Live only: what holds the poses that follow, until the next call.
  virtual void sensorsInUse(const SensorsInUse& /*sensors*/) {}
  /// Live only: the newest estimate at each IMU sample, or else at each step. Stamps rise strictly.
  virtual void odometry(const LocalState& /*state*/) {}
  /// Live only: the same in `map`, once the position is known.
  virtual void global(const GlobalState& /*state*/, LocalState::Quality /*quality*/) {}

  // From any thread, one call at a time.
  virtual void fix(const std::string& /*sensor*/, const JudgedFix& /*fix*/) {}
  virtual void event(const Event& /*event*/) {}
};

}  // namespace reckon
