#pragma once

#include "estimator/window/reprojection_factor.h"

namespace reckon {

/// The coordinates of a change to one camera's calibration. The shift and the turn are along and about its own axes.
struct CameraChange {
  static constexpr int kShift = 0;
  static constexpr int kTurn = 3;
  static constexpr int kFocal = 6;  ///< Of `focal_scale`.
  static constexpr int kReadout = 7;
  static constexpr int kTimeOffset = 8;
  static constexpr int kSize = 9;
};

/// Ties (pose, change of the camera's calibration, landmark) to a sighting, to first order in the change.
///
///   r = reprojection error + (its derivative by the change) * change
///
/// That derivative is taken at the predicted pixel. At the measured one it would share the error's noise, and any
/// motion would then seem to show a longer focal length.
class CalibratingFactor final : public ceres::SizedCostFunction<2, kPoseSize, CameraChange::kSize, kLandmarkSize> {
 public:
  /// `reprojection` is the factor of `seen`, in a frame with that `motion`. It outlives this use.
  void assign(const ReprojectionFactor& reprojection, const Sighting& seen, const WindowRig& rig,
              const FrameMotion& motion, double sigma_px);

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  const ReprojectionFactor* reprojection_ = nullptr;
  Matrix3 R_rig_camera_;
  Vector6 twist_;        ///< Of the camera, along its own axes.
  Vector2 from_centre_;  ///< To the measured pixel, in sigmas.
  double focal_scale_ = 1;
  double row_share_ = 0;
};

}  // namespace reckon
