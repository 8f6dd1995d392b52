#pragma once

#include <functional>
#include <vector>

#include "estimator/geometry/pose.h"

namespace reckon {

/// Seconds before and after a frame's instant.
struct TimeSpan {
  bool isInstant() const { return from_s == to_s; }

  double from_s = 0;  ///< At most 0.
  double to_s = 0;    ///< At least 0.
};

/// How the rig moves about the instant of one frame. It places every sighting that was made at another instant, whether
/// by a rolling shutter, a free-running camera or a clock that is off.
class FrameMotion {
 public:
  /// The mean velocity and angular rate between two times, along the rig's axes at the frame's instant.
  using Twist = std::function<Vector6(double from_s, double to_s)>;

  /// At rest.
  FrameMotion() = default;
  /// Integrates `twist` in short steps over `span`. Beyond that, the last step's twist holds.
  FrameMotion(const TimeSpan& span, const Twist& twist);

  /// T_frame_then
  Pose poseAt(double after_s) const;
  Vector6 twistAt(double after_s) const { return steps_.empty() ? Vector6::Zero() : stepAt(after_s).twist; }

 private:
  struct Step {
    double from_s;
    Vector6 twist;
    Vector6 moved;  ///< The translation and the rotation vector at `from_s`.
  };

  const Step& stepAt(double after_s) const;

  std::vector<Step> steps_;
};

}  // namespace reckon
