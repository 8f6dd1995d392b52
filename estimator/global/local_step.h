#pragma once

#include "estimator/global/global_options.h"
#include "estimator/local/local_state.h"

namespace reckon {

/// What the graph believes of the local stage between two nodes.
enum class Join {
  kMeasured,
  kLoose,   ///< The fixes contradict its motion, so that says next to nothing.
  kBroken,  ///< The fixes overrule all that came before.
  kReset,   ///< It started afresh: the body is taken to keep its velocity.
};

/// The motion from one node to the next. The translation is split, so that each end turns and scales its own share.
struct LocalStep {
  Join join = Join::kMeasured;
  double duration_s = 0;
  double moving_s = 0;                     ///< Less than `duration_s` if it hardly moved: drift comes with motion.
  Vector3 first_share = Vector3::Zero();   ///< In `odom` of the first node.
  Vector3 second_share = Vector3::Zero();  ///< In `odom` of the second.
  Quaternion R_first_second = Quaternion::Identity();  ///< Between the two `odom` frames, which differ after a reset.
  Vector3 position_variance = Vector3::Ones();         ///< m², along the axes of the first `odom`.
  Vector3 rotation_variance = Vector3::Ones();         ///< About those axes.

  /// Whether scale and other errors of the local stage carry over.
  bool continuous() const { return join == Join::kMeasured || join == Join::kLoose; }
};

/// The step is weighted by the growth of the stage's covariance where it has one, and by the distance moved.
/// `scale` is the best guess of the metres in a unit of `odom`.
LocalStep stepBetween(const LocalState& first, const LocalState& second, Join join, double scale,
                      const DriftOptions& drift);

/// `drift`, with rotation and scale tightened for a stage that reports its covariance. The position is not: a camera's
/// errors in it are systematic, and so missing from any covariance.
DriftOptions driftOf(const LocalState& state, const DriftOptions& drift);

}  // namespace reckon
