#include "estimator/global/dead_reckoning.h"

#include "estimator/global/local_step.h"

namespace reckon {

DeadReckoning::DeadReckoning(const ManualAlignment& manual_alignment, const LocalState& first,
                             const std::optional<Geodetic>& datum, const DriftOptions& drift)
    : T_map_odom_(manual_alignment.T_map_odom),
      drift_(drift),
      start_ns_(first.t_ns),
      start_map_(T_map_odom_ * first.T_odom_body.translation),
      alignment_{.reset_counter = first.reset_counter, .scale_sigma = drift.position_share, .heading_known = true} {
  if (datum) alignment_.frame.emplace(*datum);
  // Roll and pitch are the local stage's, and no worse than the yaw that was given.
  random_covariance_.diagonal() << Vector3::Constant(square(manual_alignment.sigma_m)),
      Vector3::Constant(square(manual_alignment.sigma_yaw_rad));
  if (first.gravity_aligned) {
    random_covariance_.diagonal().segment<2>(3).setConstant(first.pose_covariance.diagonal().segment<2>(3).maxCoeff());
  }
  moveAnchorTo(first);
}

const MapAlignment& DeadReckoning::add(const LocalState& step) {
  if (step.t_ns - anchor_.t_ns < kSecondNs) return alignment_;
  const LocalStep motion = stepBetween(anchor_, step, Join::kMeasured, 1, drift_);
  const Matrix3 R = T_map_odom_.rotation.toRotationMatrix();
  const Matrix3 position_noise = R * motion.position_variance.asDiagonal() * R.transpose();
  random_covariance_ = carryCovariance(random_covariance_, R * (motion.first_share + motion.second_share));
  random_covariance_.topLeftCorner<3, 3>() += position_noise;
  random_covariance_.bottomRightCorner<3, 3>() += R * motion.rotation_variance.asDiagonal() * R.transpose();
  alignment_.drift = {position_noise.diagonal() / motion.duration_s,
                      motion.rotation_variance.maxCoeff() / motion.duration_s};
  moveAnchorTo(step);
  return alignment_;
}

/// An error of scale is the same in every step, so it grows with the dismanual_alignment and not with its root.
void DeadReckoning::moveAnchorTo(const LocalState& step) {
  anchor_ = step;
  alignment_.t_ns = step.t_ns;
  alignment_.T_odom_anchor = step.T_odom_body;
  alignment_.T_map_anchor = T_map_odom_ * step.T_odom_body;
  const Vector3 scale_error = drift_.position_share * (alignment_.T_map_anchor.translation - start_map_);
  alignment_.anchor_covariance = random_covariance_;
  alignment_.anchor_covariance.topLeftCorner<3, 3>() += scale_error * scale_error.transpose();
}

}  // namespace reckon
