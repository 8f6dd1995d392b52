#include "estimator/window/start/positions_from_bearings.h"

#include <map>

#include <Eigen/Cholesky>

#include "estimator/window/tuning.h"

namespace reckon {
namespace {

struct Ray {
  int frame;
  Vector3 direction;
  double weight = 1;

  Matrix3 across() const { return weight * (Matrix3::Identity() - direction * direction.transpose()); }
};

using RayBundle = std::vector<Ray>;

std::vector<RayBundle> bundlesWithParallax(std::span<const FrameTracks> frames, int camera,
                                           std::span<const Quaternion> attitudes) {
  std::map<TrackId, RayBundle> by_track;
  for (int i = 0; i < std::ssize(frames); ++i) {
    for (const Track& track : frames[i].tracks) {
      if (const Sighting* seen = track.in(camera)) by_track[track.id].push_back({i, attitudes[i] * seen->bearing});
    }
  }
  std::vector<RayBundle> bundles;
  for (auto& [id, rays] : by_track) {
    double parallax = 0;
    for (const Ray& ray : rays) parallax = std::max(parallax, (ray.direction - rays.front().direction).norm());
    if (rays.size() >= 3 && parallax > kStart.ray_parallax_rad) bundles.push_back(std::move(rays));
  }
  return bundles;
}

Matrix3 inversePointHessian(const RayBundle& rays) {
  Matrix3 hessian = Matrix3::Zero();
  for (const Ray& ray : rays) hessian += ray.across();
  return hessian.inverse();
}

/// All positions stacked, with unit norm.
VectorX smallestPositions(const std::vector<RayBundle>& bundles, int frames) {
  MatrixX cost = MatrixX::Zero(3 * frames, 3 * frames);
  for (const RayBundle& rays : bundles) {
    const Matrix3 inverse = inversePointHessian(rays);
    for (const Ray& row : rays) {
      cost.block<3, 3>(3 * row.frame, 3 * row.frame) += row.across();
      const Matrix3 gain = row.across() * inverse;
      for (const Ray& column : rays) cost.block<3, 3>(3 * row.frame, 3 * column.frame) -= gain * column.across();
    }
  }
  const int size = 3 * (frames - 1);
  MatrixX free = cost.bottomRightCorner(size, size);
  free.diagonal().array() += 1e-10 * free.trace();
  const Eigen::LLT<MatrixX> cholesky(free);
  MatrixX vector = VectorX::LinSpaced(size, 1, 2);
  for (int i = 0; i < 20; ++i) vector = cholesky.solve(vector).normalized();
  return (VectorX(3 * frames) << Vector3::Zero(), vector).finished();
}

/// Weights each ray so that its distance counts as a robust angle. Gives how many more points lie ahead than behind.
int reweight(std::vector<RayBundle>& bundles, const VectorX& positions) {
  int ahead = 0;
  for (RayBundle& rays : bundles) {
    Vector3 pull = Vector3::Zero();
    for (const Ray& ray : rays) pull += ray.across() * positions.segment<3>(3 * ray.frame);
    const Vector3 point = inversePointHessian(rays) * pull;
    ahead += rays.front().direction.dot(point - positions.segment<3>(3 * rays.front().frame)) > 0 ? 1 : -1;
    for (Ray& ray : rays) {
      const Vector3 offset = point - positions.segment<3>(3 * ray.frame);
      const double miss = offset.cross(ray.direction).norm();
      // The 1 keeps a false point among the cameras, whose positions have unit norm, from outweighing the rest.
      ray.weight = 1 / (1 + offset.squaredNorm() + square(miss / kStart.ray_loss_rad));
    }
  }
  return ahead;
}

}  // namespace

std::optional<std::vector<Vector3>> positionsFromBearings(std::span<const FrameTracks> frames, int camera,
                                                          std::span<const Quaternion> R_vision_camera) {
  std::vector<RayBundle> bundles = bundlesWithParallax(frames, camera, R_vision_camera);
  if (bundles.size() < kStart.min_ray_tracks) return std::nullopt;
  VectorX stacked;
  for (int round = 0; round < kStart.reweightings; ++round) {
    stacked = smallestPositions(bundles, static_cast<int>(frames.size()));
    if (reweight(bundles, stacked) < 0) stacked = -stacked;
  }
  if (!stacked.allFinite()) return std::nullopt;
  std::vector<Vector3> positions;
  positions.reserve(frames.size());
  for (int i = 0; i < std::ssize(frames); ++i) positions.emplace_back(stacked.segment<3>(3 * i));
  return positions;
}

}  // namespace reckon
