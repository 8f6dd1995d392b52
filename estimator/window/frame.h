#pragma once

#include <memory>
#include <vector>

#include "estimator/inertial/imu_factor.h"
#include "estimator/solver/problem.h"

namespace reckon {

/// A factor together with its variables.
struct Constraint {
  std::unique_ptr<ceres::CostFunction> cost;
  std::vector<Variable*> variables;
  const ceres::LossFunction* loss = nullptr;

  void addTo(Problem& problem) const { problem.add(*cost, variables, loss); }
};

/// The rig at one instant of the window.
struct Frame {
  Frame(TimeNs time_ns, const InertialState& guess) : t_ns(time_ns), pose(guess.T_odom_imu), motion(motionOf(guess)) {}

  InertialState state() const { return inertialStateFrom(pose.data(), motion.data()); }

  TimeNs t_ns;
  Variable pose;    ///< T_odom_rig
  Variable motion;  ///< Estimated only while some factor takes it.
  /// Counts the keyframes; negative for a frame that is none.
  int keyframe_number = -1;
  bool still = false;  ///< Whether it is held at zero velocity.
  /// What sensors other than cameras say about the motion from the frame before. Empty once that is in the prior.
  std::vector<Constraint> links;

  bool isKeyframe() const { return keyframe_number >= 0; }
};

}  // namespace reckon
