#pragma once

#include <deque>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon {

/// Where one sensor has put the vehicle of late, in a frame of its own.
class PathRecord {
 public:
  struct Mark {
    TimeNs t_ns = 0;
    Vector3 position = Vector3::Zero();
    Vector3 by_velocity = Vector3::Zero();  ///< The integral of a velocity that is measured apart, or else `position`.
    Vector3 turn = Vector3::Zero();         ///< The integral of the rate of turn.
    Vector3 force_integral = Vector3::Zero();  ///< Of an IMU's specific force, in a frame that its gyroscope holds.
  };

  /// What the marks within a span show.
  struct Motion {
    double span_s = 0;
    double distance_m = 0;
    bool is_steady = false;  ///< Whether the distance built up all through the span, and not in a jump.
    double turn_rad = 0;
    double turn_change_rad = 0;  ///< Between the span's halves. A constant bias has no part in it.
    /// The third difference of the velocity over the span's thirds, m/s. Gravity and constant biases have no part in
    /// it.
    double speed_change = 0;
  };

  void add(const Mark& mark);
  void clear() { marks_.clear(); }

  Motion between(TimeNs from_ns, TimeNs until_ns) const;

 private:
  std::deque<Mark> marks_;
};

}  // namespace reckon
