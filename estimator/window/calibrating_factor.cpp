#include "estimator/window/calibrating_factor.h"

#include "estimator/geometry/so3.h"

namespace reckon {

CameraChange::Jacobian CameraChange::jacobianOf(const WindowRig& rig, const Sighting& seen, const RigSighting& placed,
                                                double sigma_px, const FrameMotion& motion, double inverse_distance) {
  const WindowRig::Camera& camera = rig.cameras[seen.camera];
  const double instant_s = rig.instantOf(seen);
  const Pose T_frame_then = motion.poseAt(instant_s);
  const Matrix3 R_frame_camera = (T_frame_then.rotation * camera.T_rig_camera.rotation).toRotationMatrix();
  const Matrix<2, 3> by_shift = -inverse_distance * placed.weight;
  const Matrix<2, 3> by_turn = placed.weight * so3::hat(placed.bearing);
  const Vector6 twist = motion.twistAt(instant_s);
  const Vector3 velocity = twist.head<3>() + twist.tail<3>().cross(placed.camera_position - T_frame_then.translation);
  const Vector2 by_time = by_shift * velocity + by_turn * twist.tail<3>();

  Jacobian jacobian;
  jacobian.middleCols<3>(kShift) = by_shift * R_frame_camera;
  jacobian.middleCols<3>(kTurn) = by_turn * R_frame_camera;
  jacobian.col(kFocal) = (seen.pixel - camera.model.centre_px) / (camera.focal_scale * sigma_px);
  jacobian.col(kReadout) = camera.rowShare(seen.pixel) * by_time;
  jacobian.col(kTimeOffset) = by_time;
  return jacobian;
}

bool CalibratingFactor::Evaluate(const double* const* parameters, double* residuals, double** jacobians) const {
  const std::array own_parameters{parameters[0], parameters[2]};
  std::array<double*, 2> own_jacobians{};
  if (jacobians != nullptr) {
    own_jacobians = {jacobians[0], jacobians[2]};
    writeJacobian(jacobians[1], by_change_);
  }
  reprojection_->Evaluate(own_parameters.data(), residuals, jacobians != nullptr ? own_jacobians.data() : nullptr);
  Vector2::Map(residuals) += by_change_ * Matrix<CameraChange::kSize, 1>::Map(parameters[1]);
  return true;
}

}  // namespace reckon
