#pragma once

#include <optional>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon {

/// Finds a step in a receiver's height that a barometer does not share.
class HeightStepDetector {
 public:
  struct Step {
    TimeNs t_ns;
    double offset_before_m;
    double up_m;
    double sideways_m;  ///< Zero if the height alone has stepped.
  };

  /// `position` is east, north and height. `drift_m` is that of the barometer, m/√s. A fix that jumps sideways as well
  /// is left to the stages if they can gate it, for which they need their sensors of motion.
  void add(TimeNs t_ns, const Vector3& position, double barometer_height_m, double drift_m, bool is_gated);

  /// The step, until the height steps back or the barometer may have drifted by half as much.
  const std::optional<Step>& step() const { return step_; }

 private:
  struct Fix {
    TimeNs t_ns;
    Vector3 position;
    double offset_m;  ///< Its height above the barometer's.
    Vector3 velocity = Vector3::Zero();
  };

  std::optional<Fix> last_;
  std::optional<Step> step_;
  int changes_ = 0;
  double change_variance_ = 0;  ///< Of the offset from one fix to the next.
};

}  // namespace reckon
