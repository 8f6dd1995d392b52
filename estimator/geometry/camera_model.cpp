#include "estimator/geometry/camera_model.h"

#include <cmath>

#include "estimator/core/units.h"

namespace reckon {
namespace {

constexpr int kNewtonIterations = 30;
constexpr double kNewtonTolerance = 1e-12;
constexpr double kTiny = 1e-9;

/// A point m of the normalised plane, with its derivative by what it was made from.
template <int Inputs>
struct PlanePoint {
  Vector2 m;
  Matrix<2, Inputs> jacobian;
};

/// Nothing past the radius at which the distortion folds back.
std::optional<PlanePoint<2>> distort(const RadialTangential& d, const Vector2& u) {
  const double x = u.x();
  const double y = u.y();
  const double r2 = u.squaredNorm();
  const double denominator = 1 + r2 * (d.k4 + r2 * (d.k5 + r2 * d.k6));
  const double radial = (1 + r2 * (d.k1 + r2 * (d.k2 + r2 * d.k3))) / denominator;
  const double slope =
      (d.k1 + r2 * (2 * d.k2 + 3 * r2 * d.k3) - radial * (d.k4 + r2 * (2 * d.k5 + 3 * r2 * d.k6))) / denominator;
  if (radial <= 0 || radial + 2 * r2 * slope <= 0) return std::nullopt;
  PlanePoint<2> result;
  result.m << x * radial + 2 * d.p1 * x * y + d.p2 * (r2 + 2 * x * x),
      y * radial + 2 * d.p2 * x * y + d.p1 * (r2 + 2 * y * y);
  const double mixed = 2 * (x * y * slope + d.p1 * x + d.p2 * y);
  result.jacobian << radial + 2 * x * x * slope + 2 * d.p1 * y + 6 * d.p2 * x, mixed, mixed,
      radial + 2 * y * y * slope + 2 * d.p2 * x + 6 * d.p1 * y;
  return result;
}

std::optional<Vector2> undistort(const RadialTangential& d, const Vector2& m) {
  Vector2 u = m;
  for (int i = 0; i < kNewtonIterations; ++i) {
    const auto guess = distort(d, u);
    if (!guess) {
      u *= 0.8;
      continue;
    }
    const Vector2 error = m - guess->m;
    if (error.squaredNorm() < square(kNewtonTolerance)) return u;
    u += guess->jacobian.inverse() * error;
  }
  return std::nullopt;
}

/// m = (x, y) / depth, for a depth that is a function of the point.
std::optional<PlanePoint<3>> divide(const Vector3& p, double depth, const Vector3& d_depth_d_point) {
  if (depth < kTiny * p.norm()) return std::nullopt;
  const Vector2 m = p.head<2>() / depth;
  return PlanePoint<3>{m, (Matrix<2, 3>::Identity() - m * d_depth_d_point.transpose()) / depth};
}

std::optional<PlanePoint<3>> toPlane(const UnifiedLens& lens, const Vector3& p) {
  const double range = p.norm();
  if (range + lens.xi * p.z() <= 0) return std::nullopt;  // For ξ > 1, the far side of the sphere.
  const auto ideal = divide(p, p.z() + lens.xi * range, Vector3::UnitZ() + lens.xi / range * p);
  const auto real = ideal ? distort(lens.distortion, ideal->m) : std::nullopt;
  if (!real) return std::nullopt;
  return PlanePoint<3>{real->m, real->jacobian * ideal->jacobian};
}

/// Where the ray along `direction` from (0, 0, -ξ) leaves the unit sphere.
std::optional<Vector3> liftToSphere(const Vector3& direction, double xi) {
  const double discriminant = square(direction.z()) + (1 - xi * xi) * direction.head<2>().squaredNorm();
  if (discriminant < 0) return std::nullopt;
  return (xi * direction.z() + std::sqrt(discriminant)) / direction.squaredNorm() * direction - xi * Vector3::UnitZ();
}

std::optional<Vector3> toBearing(const UnifiedLens& lens, const Vector2& m) {
  const auto ideal = undistort(lens.distortion, m);
  return ideal ? liftToSphere(ideal->homogeneous(), lens.xi) : std::nullopt;
}

std::optional<PlanePoint<3>> toPlane(const PinholeLens& lens, const Vector3& p) {
  return toPlane(UnifiedLens{0, lens.distortion}, p);
}

std::optional<Vector3> toBearing(const PinholeLens& lens, const Vector2& m) {
  return toBearing(UnifiedLens{0, lens.distortion}, m);
}

struct RadiusAtAngle {
  double radius;
  double slope;
};

RadiusAtAngle radiusAt(const EquidistantLens& lens, double theta) {
  const double t2 = theta * theta;
  return {theta * (1 + t2 * (lens.k1 + t2 * (lens.k2 + t2 * (lens.k3 + t2 * lens.k4)))),
          1 + t2 * (3 * lens.k1 + t2 * (5 * lens.k2 + t2 * (7 * lens.k3 + t2 * 9 * lens.k4)))};
}

RadiusAtAngle radiusAt(const FovLens& lens, double theta) {
  const double stretch = 2 * std::tan(lens.w / 2);
  const double across = stretch * std::sin(theta);
  const double along = std::cos(theta);
  return {std::atan2(across, along) / lens.w, stretch / (lens.w * (square(across) + square(along)))};
}

/// For a lens that is given by its `radiusAt`.
template <typename RadialLens>
std::optional<PlanePoint<3>> toPlane(const RadialLens& lens, const Vector3& p) {
  const double off_axis = p.head<2>().norm();
  if (off_axis < kTiny * p.norm()) {
    const double magnification = radiusAt(lens, 0).slope;
    return divide(p, p.z() / magnification, Vector3::UnitZ() / magnification);
  }
  const auto [radius, slope] = radiusAt(lens, std::atan2(off_axis, p.z()));
  if (slope <= 0) return std::nullopt;
  const Vector2 outward = p.head<2>() / off_axis;
  const Vector3 d_theta_d_point = Vector3(p.z() * outward.x(), p.z() * outward.y(), -off_axis) / p.squaredNorm();
  PlanePoint<3> result{radius * outward, slope * outward * d_theta_d_point.transpose()};
  result.jacobian.leftCols<2>() += radius / off_axis * (Matrix2::Identity() - outward * outward.transpose());
  return result;
}

std::optional<Vector3> toBearing(const EquidistantLens& lens, const Vector2& m) {
  const double wanted = m.norm();
  if (wanted < kTiny) return m.homogeneous().normalized();
  double theta = std::min(wanted, kPi / 2);
  for (int i = 0; i < kNewtonIterations; ++i) {
    const auto [radius, slope] = radiusAt(lens, theta);
    if (slope <= 0 || theta < 0 || theta > kPi) return std::nullopt;
    if (std::abs(wanted - radius) < kNewtonTolerance) {
      const Vector2 sideways = std::sin(theta) / wanted * m;
      return Vector3(sideways.x(), sideways.y(), std::cos(theta));
    }
    theta += (wanted - radius) / slope;
  }
  return std::nullopt;
}

std::optional<Vector3> toBearing(const FovLens& lens, const Vector2& m) {
  const double angle = lens.w * m.norm();
  if (angle >= kPi) return std::nullopt;
  const double sinc = angle < kTiny ? 1 : std::sin(angle) / angle;
  const Vector2 sideways = sinc * lens.w / (2 * std::tan(lens.w / 2)) * m;
  return Vector3(sideways.x(), sideways.y(), std::cos(angle)).normalized();
}

std::optional<PlanePoint<3>> toPlane(const ExtendedUnifiedLens& lens, const Vector3& p) {
  const Vector3 stretched(lens.beta * p.x(), lens.beta * p.y(), p.z());
  const double d = std::sqrt(stretched.dot(p));
  if (lens.alpha * p.z() + (1 - lens.alpha) * d <= 0) return std::nullopt;  // For α > ½, past the image circle.
  return divide(p, lens.alpha * d + (1 - lens.alpha) * p.z(),
                lens.alpha / d * stretched + (1 - lens.alpha) * Vector3::UnitZ());
}

/// The z for which α √(r2 + z²) + (1 - α) z = 1.
std::optional<double> heightOnEllipsoid(double alpha, double r2) {
  const double discriminant = 1 - (2 * alpha - 1) * r2;
  if (discriminant < 0) return std::nullopt;
  return (1 - square(alpha) * r2) / (alpha * std::sqrt(discriminant) + 1 - alpha);
}

std::optional<Vector3> toBearing(const ExtendedUnifiedLens& lens, const Vector2& m) {
  const std::optional<double> z = heightOnEllipsoid(lens.alpha, lens.beta * m.squaredNorm());
  if (!z) return std::nullopt;
  return Vector3(m.x(), m.y(), *z).normalized();
}

std::optional<PlanePoint<3>> toPlane(const DoubleSphereLens& lens, const Vector3& p) {
  const double range = p.norm();
  const double w = p.z() + lens.xi * range;
  const double second_range = std::sqrt(p.head<2>().squaredNorm() + w * w);
  if (lens.alpha * w + (1 - lens.alpha) * second_range <= 0) return std::nullopt;  // For α > ½, past the image circle.
  const Vector3 d_w = Vector3::UnitZ() + lens.xi / range * p;
  const Vector3 d_second_range = (Vector3(p.x(), p.y(), 0) + w * d_w) / second_range;
  return divide(p, lens.alpha * second_range + (1 - lens.alpha) * w,
                lens.alpha * d_second_range + (1 - lens.alpha) * d_w);
}

std::optional<Vector3> toBearing(const DoubleSphereLens& lens, const Vector2& m) {
  const std::optional<double> w = heightOnEllipsoid(lens.alpha, m.squaredNorm());
  return w ? liftToSphere({m.x(), m.y(), *w}, lens.xi) : std::nullopt;
}

}  // namespace

std::optional<Vector2> CameraModel::project(const Vector3& point, Matrix<2, 3>* d_pixel_d_point) const {
  const auto plane = std::visit([&](const auto& kind) { return toPlane(kind, point); }, lens);
  if (!plane || !plane->m.allFinite()) return std::nullopt;
  if (d_pixel_d_point != nullptr) *d_pixel_d_point = focal_px.asDiagonal() * plane->jacobian;
  return focal_px.cwiseProduct(plane->m) + centre_px;
}

std::optional<Vector3> CameraModel::unproject(const Vector2& pixel) const {
  const Vector2 m = (pixel - centre_px).cwiseQuotient(focal_px);
  return std::visit([&](const auto& kind) { return toBearing(kind, m); }, lens);
}

bool CameraModel::contains(const Vector2& pixel, double margin_px) const {
  return pixel.x() >= margin_px && pixel.y() >= margin_px && pixel.x() <= width_px - 1 - margin_px &&
         pixel.y() <= height_px - 1 - margin_px;
}

double CameraModel::radiansPerPixel() const {
  Matrix<2, 3> jacobian = Matrix<2, 3>::Identity();
  project(Vector3::UnitZ(), &jacobian);
  return 2 / jacobian.leftCols<2>().trace();
}

}  // namespace reckon
