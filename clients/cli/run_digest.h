#pragma once

#include <cstddef>
#include <deque>
#include <optional>

#include "clients/cli/thinned.h"
#include "estimator/core/reporter.h"
#include "estimator/local/map_alignment.h"

namespace reckon {

/// What the report shows of a run, in bounded memory. Each `add` has members of its own, so each may have its thread.
struct RunDigest {
  struct Point {
    StampedPose stamped;
    Vector3 sigma_m = Vector3::Zero();  ///< All zero if unknown.
  };

  struct Motion {
    TimeNs t_ns = 0;
    double speed = 0;
    std::optional<ImuBias> imu_bias;
  };

  static constexpr std::size_t kMostEvents = 400;

  void add(const LocalState& state);
  void add(const GlobalState& state);
  void add(const JudgedFix& fix) { (fix.used ? used_fixes : rejected_fixes).add(fix); }
  void add(const Event& event);

  Thinned<Point> odometry;
  Thinned<Motion> motion;
  bool metric = true;
  double distance = 0;  ///< Along `odometry` before it was thinned.
  std::optional<Vector3> last_position;

  Thinned<Point> global;

  // Apart, so that a rare rejection is not thinned away.
  Thinned<JudgedFix> used_fixes;
  Thinned<JudgedFix> rejected_fixes;

  std::deque<Event> events;         ///< The first and the last, half of kMostEvents each.
  std::size_t events_left_out = 0;  ///< Between the halves.
};

}  // namespace reckon
