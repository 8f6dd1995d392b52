#pragma once

#include "estimator/solver/problem.h"
#include "estimator/window/relative_pose_factor.h"

namespace reckon {

/// Where the rig stands during one standstill. Every frame of it is tied to this one pose, give or take the shaking of
/// an engine, so no error can add up from frame to frame.
class RestingPlace {
 public:
  explicit RestingPlace(const Pose& T_odom_rig);

  Variable& pose() { return pose_; }
  void tie(Variable& frame_pose, Problem& problem) { problem.add(factor_, {&pose_, &frame_pose}, &loss_); }

 private:
  Variable pose_;
  RelativePoseFactor factor_;
  ceres::CauchyLoss loss_{3};  ///< The rig moves off a moment before that shows.
};

}  // namespace reckon
