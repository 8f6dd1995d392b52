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

  using Jacobian = Matrix<2, kSize>;

  /// The derivative of a sighting's reprojection error, for a point that lies at `inverse_distance` from the camera.
  static Jacobian jacobianOf(const WindowRig& rig, const Sighting& seen, const RigSighting& placed, double sigma_px,
                             const FrameMotion& motion, double inverse_distance);
};

/// Ties (pose, change of the camera's calibration, landmark) to a sighting, to first order in the change.
///
///   r = reprojection error + by_change * change
class CalibratingFactor final : public ceres::SizedCostFunction<2, kPoseSize, CameraChange::kSize, kLandmarkSize> {
 public:
  /// `reprojection` outlives this use of the factor.
  void assign(const ReprojectionFactor& reprojection, const CameraChange::Jacobian& by_change) {
    reprojection_ = &reprojection;
    by_change_ = by_change;
  }

  bool Evaluate(const double* const* parameters, double* residuals, double** jacobians) const override;

 private:
  const ReprojectionFactor* reprojection_ = nullptr;
  CameraChange::Jacobian by_change_;
};

}  // namespace reckon
