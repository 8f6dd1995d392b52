#include "estimator/window/calibrating_factor.h"

#include "estimator/geometry/so3.h"

namespace reckon {

void CalibratingFactor::assign(const ReprojectionFactor& reprojection, const Sighting& seen, const WindowRig& rig,
                               const FrameMotion& motion, double sigma_px) {
  const WindowRig::Camera& camera = rig.cameras[seen.camera];
  const double instant_s = rig.instantOf(seen);
  const Pose T_frame_then = motion.poseAt(instant_s);
  const Vector6 twist = motion.twistAt(instant_s);
  const Vector3 lever = reprojection.sighting().camera_position - T_frame_then.translation;
  reprojection_ = &reprojection;
  R_rig_camera_ = (T_frame_then.rotation * camera.T_rig_camera.rotation).toRotationMatrix();
  twist_ << R_rig_camera_.transpose() * (twist.head<3>() + twist.tail<3>().cross(lever)),
      R_rig_camera_.transpose() * twist.tail<3>();
  from_centre_ = (seen.pixel - camera.model.centre_px) / sigma_px;
  focal_scale_ = camera.focal_scale;
  row_share_ = camera.rowShare(seen.pixel);
}

/// To move the camera is to move the pose about it.
bool CalibratingFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  Eigen::Matrix<double, 2, kPoseSize, Eigen::RowMajor> by_pose;
  const std::array own_parameters{parameters[0], parameters[2]};
  std::array own_jacobians{by_pose.data(), jacobians != nullptr ? jacobians[2] : nullptr};
  reprojection_->Evaluate(own_parameters.data(), residuals, own_jacobians.data());

  const Matrix3 R_odom_rig = poseFrom(parameters[0]).rotation.toRotationMatrix();
  const Matrix<2, 3> by_shift = by_pose.leftCols<3>() * R_odom_rig;
  const Matrix<2, 3> by_turn =
      by_pose.middleCols<3>(3) * R_odom_rig + by_shift * so3::hat(reprojection_->sighting().camera_position);
  Matrix<2, CameraChange::kSize> by_change;
  by_change.middleCols<3>(CameraChange::kShift) = by_shift * R_rig_camera_;
  by_change.middleCols<3>(CameraChange::kTurn) = by_turn * R_rig_camera_;
  by_change.col(CameraChange::kFocal) = (from_centre_ + Vector2(residuals)) / focal_scale_;
  by_change.col(CameraChange::kTimeOffset) = by_change.leftCols<6>().lazyProduct(twist_);
  by_change.col(CameraChange::kReadout) = row_share_ * by_change.col(CameraChange::kTimeOffset);
  Vector2::Map(residuals) += by_change.lazyProduct(Matrix<CameraChange::kSize, 1>::Map(parameters[1]));
  if (jacobians == nullptr) return true;
  writeJacobian(jacobians[0], by_pose);
  writeJacobian(jacobians[1], by_change);
  return true;
}

}  // namespace reckon
