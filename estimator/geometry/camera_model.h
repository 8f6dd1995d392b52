#pragma once

#include <optional>
#include <variant>

#include "estimator/core/matrix.h"

namespace reckon {

/// OpenCV's distortion of the normalised plane. The radial factor is
///
///   (1 + k1 r² + k2 r⁴ + k3 r⁶) / (1 + k4 r² + k5 r⁴ + k6 r⁶),
///
/// whose denominator only the rational model has.
struct RadialTangential {
  double k1 = 0, k2 = 0, p1 = 0, p2 = 0, k3 = 0, k4 = 0, k5 = 0, k6 = 0;
};

/// m = distort((x, y) / z)
struct PinholeLens {
  RadialTangential distortion;
};

/// Kannala-Brandt: |m| = θ + k1 θ³ + k2 θ⁵ + k3 θ⁷ + k4 θ⁹, with θ the angle from the optical axis.
struct EquidistantLens {
  double k1 = 0, k2 = 0, k3 = 0, k4 = 0;
};

/// Mei: m = distort((x, y) / (z + ξ |p|))
struct UnifiedLens {
  double xi = 0;
  RadialTangential distortion;
};

/// m = (x, y) / (α |(x, y, w)| + (1 - α) w), with w = z + ξ |p|
struct DoubleSphereLens {
  double xi = 0;
  double alpha = 0;
};

/// EUCM: m = (x, y) / (α d + (1 - α) z), with d² = β (x² + y²) + z²
struct ExtendedUnifiedLens {
  double alpha = 0;
  double beta = 1;
};

/// Devernay and Faugeras: |m| = atan(2 tan θ tan(w / 2)) / w, with θ the angle from the optical axis.
struct FovLens {
  double w = 1;  ///< Radians, above 0 and below π.
};

using Lens = std::variant<PinholeLens, EquidistantLens, UnifiedLens, DoubleSphereLens, ExtendedUnifiedLens, FovLens>;

/// Maps between pixels and bearings, which are unit vectors in the optical frame (right, down, forward).
/// The lens takes a point p to m, and the pixel is focal ∘ m + centre. The centre of the first pixel is (0, 0).
struct CameraModel {
  int width_px = 0;
  int height_px = 0;
  Vector2 focal_px = Vector2::Ones();
  Vector2 centre_px = Vector2::Zero();
  Lens lens;

  /// Nothing if the lens cannot see that direction. The pixel may lie outside the image.
  std::optional<Vector2> project(const Vector3& point, Matrix<2, 3>* d_pixel_d_point = nullptr) const;

  /// Nothing if no direction maps to `pixel`.
  std::optional<Vector3> unproject(const Vector2& pixel) const;

  bool contains(const Vector2& pixel, double margin_px = 0) const;

  /// The angle that one pixel spans on the optical axis.
  double radiansPerPixel() const;
};

}  // namespace reckon
