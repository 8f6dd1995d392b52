#include "estimator/checks/cameras/camera_turns.h"

#include <algorithm>

#include <Eigen/Cholesky>

#include "estimator/window/start/two_view_motions.h"

namespace reckon::checks {
namespace {

constexpr TimeNs kStrideNs = 140 * kMillisecondNs;
constexpr TimeNs kLongestStrideNs = 450 * kMillisecondNs;
constexpr std::size_t kLeastSharedRays = 20;
constexpr double kTrackNoisePx = 0.4;

/// Gauss-Newton on t · (R f₁ × f₂) = 0, with a robust loss that narrows down to the noise. `turn_prior` holds R back.
TwoViewFit refineMotion(std::span<const BearingPair> pairs, Pose motion, double noise_rad, double turn_prior) {
  constexpr int kIterations = 7;
  constexpr double kNearEpipole = 0.05;
  double loss_rad = 16 * noise_rad;
  double cost = 0;
  for (int iteration = 0; iteration <= kIterations; ++iteration) {
    const Matrix3 R = motion.rotation.toRotationMatrix();
    const Vector3 t = motion.translation;
    const Vector3 side = t.unitOrthogonal(), up = t.cross(side);
    Matrix<5, 5> hessian = 1e-12 * Matrix<5, 5>::Identity();
    hessian.diagonal().head<3>().array() += turn_prior;
    Matrix<5, 1> gradient = Matrix<5, 1>::Zero();
    cost = 0;
    for (const BearingPair& pair : pairs) {
      const Vector3 turned = R * pair.first;
      const Vector3 normal = turned.cross(pair.second), across = pair.second.cross(t);
      const double residual = t.dot(normal);
      const double variance = across.squaredNorm() + kNearEpipole;
      const double weight = 1 / (variance + square(residual / loss_rad));
      Matrix<5, 1> jacobian;
      jacobian << turned.cross(across), side.dot(normal), up.dot(normal);
      hessian.noalias() += weight * jacobian * jacobian.transpose();
      gradient += weight * residual * jacobian;
      cost += weight * square(residual);
    }
    if (iteration == kIterations) break;
    const Matrix<5, 1> step = -hessian.llt().solve(gradient);
    motion = {so3::exp(step.head<3>()) * motion.rotation, (t + step[3] * side + step[4] * up).normalized()};
    loss_rad = std::max(loss_rad / 2, noise_rad);
  }
  return {motion, cost};
}

/// The best from several starts. A flat scene fits two motions, but only one of them has all of it ahead.
TwoViewFit bestMotion(std::span<const BearingPair> pairs, const Quaternion& R_second_first, double noise_rad,
                      double turn_prior) {
  std::optional<TwoViewFit> best;
  for (int axis = 0; axis < 3; ++axis) {
    TwoViewFit motion = refineMotion(pairs, {R_second_first, Vector3::Unit(axis)}, noise_rad, turn_prior);
    double ahead = 0, behind = 0;
    for (const BearingPair& pair : pairs) {
      const double parallax = inverseDistance(motion.T_second_first, pair);
      if (std::abs(parallax) > 2 * noise_rad) ++(parallax > 0 ? ahead : behind);
    }
    if (behind > ahead) motion.T_second_first.translation *= -1;
    motion.cost += std::min(ahead, behind) * square(noise_rad);
    if (!best || motion.cost < best->cost) best = motion;
  }
  return *best;
}

}  // namespace

Rays raysOf(const View& view, const CameraModel& model) {
  Rays rays;
  for (const View::Spot& spot : view.spots) {
    if (const std::optional<Vector3> bearing = model.unproject(spot.pixel)) rays.push_back({spot.id, *bearing});
  }
  return rays;
}

std::vector<BearingPair> sharedRays(const Rays& first, const Rays& second) {
  std::vector<BearingPair> pairs;
  auto other = second.begin();
  for (const Ray& ray : first) {
    while (other != second.end() && other->id < ray.id) ++other;
    if (other != second.end() && other->id == ray.id) pairs.push_back({ray.bearing, other->bearing});
  }
  return pairs;
}

Vector3 translationDirection(std::span<const BearingPair> pairs, const Quaternion& R_second_first, double noise_rad) {
  constexpr double kFixed = 1e9;
  return bestMotion(pairs, R_second_first, noise_rad, kFixed).T_second_first.translation;
}

double trackNoiseRad(const CameraModel& model) { return kTrackNoisePx * model.radiansPerPixel(); }

std::optional<TwoViewFit> fitTwoViews(std::span<const BearingPair> pairs, double noise_rad) {
  if (pairs.size() < kLeastSharedRays) return std::nullopt;
  const TwoViewFit fit = bestMotion(pairs, bestPureRotation(pairs), noise_rad, 0);
  return fit.T_second_first.isFinite() ? std::optional(fit) : std::nullopt;
}

std::vector<ViewStride> stridesOf(std::span<const View> views) {
  std::vector<ViewStride> strides;
  for (std::size_t from = 0, to = 0; from < views.size(); ++from) {
    while (to < views.size() && views[to].t_ns - views[from].t_ns < kStrideNs) ++to;
    if (to < views.size() && views[to].t_ns - views[from].t_ns <= kLongestStrideNs) strides.push_back({from, to});
  }
  return strides;
}

std::vector<Stride> cameraTurns(std::span<const View> views, const CameraModel& model) {
  std::vector<Rays> rays;
  for (const View& view : views) rays.push_back(raysOf(view, model));
  std::vector<Stride> turns;
  for (const auto [from, to] : stridesOf(views)) {
    const std::optional<TwoViewFit> fit = fitTwoViews(sharedRays(rays[from], rays[to]), trackNoiseRad(model));
    if (!fit) continue;
    const double stride_s = toSeconds(views[to].t_ns - views[from].t_ns);
    turns.push_back({views[from].t_ns, views[to].t_ns, -so3::log(fit->T_second_first.rotation) / stride_s});
  }
  return turns;
}

}  // namespace reckon::checks
