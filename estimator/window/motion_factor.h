#pragma once

#include <ceres/sized_cost_function.h>

#include "estimator/model/observation.h"
#include "estimator/solver/variable.h"

namespace reckon {

/// The state halfway along the arc from one pose to another, which took `duration_s`. The chord lies along the attitude
/// there, so this holds over a crest as well as round a bend.
Kinematics halfway(const Pose& from, const Pose& to, double duration_s);

/// Ties (pose i, pose j, errors) to what a sensor observed of the motion between the two, at the state halfway. The
/// errors are in units of their sigmas.
class MotionFactor final : public ceres::SizedCostFunction<3, kPoseSize, kPoseSize, kMaxErrors> {
 public:
  MotionFactor(const Observation& mean, const Pose& T_rig_body) : mean_(mean), T_rig_body_(T_rig_body) {}

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  Observation mean_;
  Pose T_rig_body_;
};

}  // namespace reckon
