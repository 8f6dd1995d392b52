#include "estimator/geometry/position_spline.h"

#include <algorithm>
#include <cmath>

#include <Eigen/Cholesky>

namespace reckon {
namespace {

constexpr double kFinestKnotSpacingS = 0.25;
constexpr double kMostSegments = 60;
constexpr int kLeastSplineStamps = 3;

/// Turns the weights B̃ of the three differences, and that of the first control point, into those of all four.
Matrix<4, 1> fromCumulative(double first, const Vector3& cumulative) {
  return {first - cumulative[0], cumulative[0] - cumulative[1], cumulative[1] - cumulative[2], cumulative[2]};
}

}  // namespace

PositionSpline::PositionSpline(TimeNs start_ns, TimeNs end_ns)
    : start_ns_(start_ns),
      end_ns_(end_ns),
      segments_(
          static_cast<int>(std::min(std::ceil(toSeconds(end_ns - start_ns) / kFinestKnotSpacingS), kMostSegments))),
      knot_spacing_s_(toSeconds(end_ns - start_ns) / segments_),
      control_points_(3, segments_ + 3) {}

std::optional<PositionSpline> PositionSpline::fit(std::span<const StampedPosition> fixes, double jerk_density) {
  int stamps = 0;
  for (std::size_t i = 0; i < fixes.size(); ++i) {
    if (!fixes[i].position.allFinite() || !(fixes[i].sigma.array() > 0).all()) return std::nullopt;
    if (i > 0 && fixes[i].t_ns < fixes[i - 1].t_ns) return std::nullopt;
    stamps += static_cast<int>(i == 0 || fixes[i].t_ns > fixes[i - 1].t_ns);
  }
  if (stamps < kLeastSplineStamps) return std::nullopt;
  PositionSpline spline(fixes.front().t_ns, fixes.back().t_ns);
  for (int axis = 0; axis < 3; ++axis) {
    if (!spline.fitAxis(axis, fixes, jerk_density)) return std::nullopt;
  }
  return spline;
}

bool PositionSpline::fitAxis(int axis, std::span<const StampedPosition> fixes, double jerk_density) {
  const Eigen::Index size = control_points_.cols();
  const double origin = fixes.front().position[axis];
  MatrixX information = MatrixX::Zero(size, size);
  VectorX pull = VectorX::Zero(size);
  for (const StampedPosition& fix : fixes) {
    const Blend blend = blendAt(fix.t_ns);
    const Matrix<4, 1> weighted = blend.position / square(fix.sigma[axis]);
    information.block<4, 4>(blend.first, blend.first) += weighted * blend.position.transpose();
    pull.segment<4>(blend.first) += weighted * (fix.position[axis] - origin);
  }
  // A segment's jerk is the third difference of its control points over Δt³, and has the variance density² / Δt.
  const Matrix<4, 1> jerk = Matrix<4, 1>(-1, 3, -3, 1) / (jerk_density * std::pow(knot_spacing_s_, 2.5));
  for (int first = 0; first < segments_; ++first) information.block<4, 4>(first, first) += jerk * jerk.transpose();

  const Eigen::LLT<MatrixX> cholesky(information);
  if (cholesky.info() != Eigen::Success) return false;
  covariance_[axis] = cholesky.solve(MatrixX::Identity(size, size));
  control_points_.row(axis) = covariance_[axis].lazyProduct(pull).array() + origin;
  return control_points_.row(axis).allFinite();
}

PositionSpline::Blend PositionSpline::blendAt(TimeNs t_ns) const {
  const double knots = toSeconds(std::clamp(t_ns, start_ns_, end_ns_) - start_ns_) / knot_spacing_s_;
  const int first = std::min(static_cast<int>(knots), segments_ - 1);
  const double u = knots - first;
  const Vector3 cumulative(5 + u * (3 + u * (u - 3)), 1 + u * (3 + u * (3 - 2 * u)), u * u * u);
  const Vector3 rate(3 + u * (3 * u - 6), 3 + u * (6 - 6 * u), 3 * u * u);
  return {first, fromCumulative(1, cumulative / 6), fromCumulative(0, rate / (6 * knot_spacing_s_))};
}

PositionSpline::Point PositionSpline::at(TimeNs t_ns) const {
  const Blend blend = blendAt(t_ns);
  const Matrix<3, 4> controls = control_points_.middleCols<4>(blend.first);
  Point point{.position = controls * blend.position, .velocity = controls * blend.velocity};
  for (int axis = 0; axis < 3; ++axis) {
    const Matrix4 covariance = covariance_[axis].block<4, 4>(blend.first, blend.first);
    point.position_sigma[axis] = std::sqrt(blend.position.dot(covariance * blend.position));
    point.velocity_sigma[axis] = std::sqrt(blend.velocity.dot(covariance * blend.velocity));
  }
  return point;
}

}  // namespace reckon
