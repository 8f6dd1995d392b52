#pragma once

#include <optional>
#include <string_view>

#include "estimator/sensors/odometry/odometry.h"

namespace reckon::ros {

/// Finds out whether an Odometry topic fills in its pose, or only its twist.
class PoseWatch {
 public:
  void add(TimeNs t_ns, const OdometrySample& sample);

  /// Once it has, no later sample changes the result.
  bool hasMoved() const { return has_moved_; }

  /// Why its twist must serve in place of its pose; empty if it need not, or cannot.
  std::string_view fault() const;

 private:
  std::optional<Vector3> first_position_;  ///< Of a pose with a rotation.
  bool has_moved_ = false;
  bool has_twist_ = false;
  std::optional<TimeNs> last_ns_;
  double driven_s_ = 0;  ///< By the twist.
};

}  // namespace reckon::ros
