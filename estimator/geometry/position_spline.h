#pragma once

#include <array>
#include <optional>
#include <span>

#include "estimator/core/matrix.h"
#include "estimator/core/time.h"

namespace reckon {

struct StampedPosition {
  TimeNs t_ns = 0;
  Vector3 position = Vector3::Zero();
  Vector3 sigma = Vector3::Ones();  ///< For each axis.
};

/// A smooth path through slow, noisy fixes: a uniform cubic B-spline in cumulative form,
///
///   p(u) = cᵢ + Σⱼ B̃ⱼ(u) (cᵢ₊ⱼ - cᵢ₊ⱼ₋₁),  j = 1, 2, 3
///
/// Its control points are fitted by least squares, with white jerk as the prior. Fixes may therefore come at any times,
/// and the uncertainty grows between them.
class PositionSpline {
 public:
  /// Suits a small multicopter, and is generous for a car. m/s³/√Hz.
  static constexpr double kAgileJerkDensity = 3;

  struct Point {
    Vector3 position;
    Vector3 velocity;
    Vector3 position_sigma;
    Vector3 velocity_sigma;
  };

  /// `fixes` are by rising time, and meant to span seconds, not minutes. Nothing unless three of them have different
  /// stamps, and all are finite with positive sigmas.
  static std::optional<PositionSpline> fit(std::span<const StampedPosition> fixes,
                                           double jerk_density = kAgileJerkDensity);

  TimeNs startTime() const { return start_ns_; }
  TimeNs endTime() const { return end_ns_; }

  /// A time outside the fixes' span counts as the nearest inside.
  Point at(TimeNs t_ns) const;

 private:
  /// What the four control points from `first` on contribute at one instant.
  struct Blend {
    int first;
    Matrix<4, 1> position;
    Matrix<4, 1> velocity;
  };

  PositionSpline(TimeNs start_ns, TimeNs end_ns);
  Blend blendAt(TimeNs t_ns) const;
  bool fitAxis(int axis, std::span<const StampedPosition> fixes, double jerk_density);

  TimeNs start_ns_;
  TimeNs end_ns_;
  int segments_;
  double knot_spacing_s_;
  Eigen::Matrix3Xd control_points_;
  std::array<MatrixX, 3> covariance_;  ///< Of the control points, for each axis.
};

}  // namespace reckon
