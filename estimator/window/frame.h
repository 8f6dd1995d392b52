#pragma once

#include <array>
#include <memory>
#include <vector>

#include "estimator/inertial/imu_factor.h"
#include "estimator/solver/problem.h"
#include "estimator/window/frame_motion.h"

namespace reckon {

/// A factor together with its variables.
struct Constraint {
  std::unique_ptr<ceres::CostFunction> cost;
  std::array<Variable*, 5> variables;  ///< As many as it takes.
  const ceres::LossFunction* loss = nullptr;

  void addTo(Problem& problem) const {
    problem.add(*cost, std::span(variables).first(cost->parameter_block_sizes().size()), loss);
  }
};

/// The rig at the instant of one frame, which a time offset sets apart from its stamp.
struct Frame {
  Frame(TimeNs time_ns, const InertialState& guess) : t_ns(time_ns), pose(guess.T_odom_imu), motion(motionOf(guess)) {}

  InertialState state() const { return inertialStateFrom(pose.data(), motion.data()); }

  TimeNs t_ns;
  Variable pose;        ///< T_odom_rig
  Variable motion;      ///< Estimated only while some factor takes it.
  TimeSpan span;        ///< Of its sightings.
  double sigma_px = 0;  ///< Likewise.
  FrameMotion surrounding_motion;
  /// Counts the keyframes; negative for a frame that is none.
  int keyframe_number = -1;
  bool still = false;  ///< Whether it is tied to the resting place.
  /// What sensors other than cameras say about the motion from the frame before. Empty once that is in the prior.
  std::vector<Constraint> links;

  bool isKeyframe() const { return keyframe_number >= 0; }
};

}  // namespace reckon
