#include "estimator/window/frame_locator.h"

#include <algorithm>
#include <vector>

#include <Eigen/Cholesky>

#include "estimator/geometry/sampler.h"

namespace reckon {
namespace {

constexpr int kLocatingSample = 4;
constexpr int kLocatingIterations = 4;

Pose fitPose(std::span<const KnownSighting> sightings, const Pose& guess) {
  Variable pose(guess);
  for (int iteration = 0; iteration < kLocatingIterations; ++iteration) {
    Matrix6 hessian = 1e-3 * Matrix6::Identity();  // Where all points are far, the guessed position stands.
    Vector6 gradient = Vector6::Zero();
    for (const KnownSighting& sighting : sightings) {
      Vector2 residual;
      Matrix<kPoseSize, 2> transposed;
      const std::array<const double*, 2> parameters{pose.data(), sighting.landmark.data()};
      std::array<double*, 2> jacobians{transposed.data(), nullptr};
      sighting.factor->Evaluate(parameters.data(), residual.data(), jacobians.data());
      hessian.noalias() += transposed.topRows<6>() * transposed.topRows<6>().transpose();
      gradient.noalias() += transposed.topRows<6>() * residual;
    }
    const Vector6 delta = hessian.llt().solve(-gradient);
    if (!delta.allFinite()) return guess;
    pose.step(delta.data());
  }
  return pose.pose();
}

}  // namespace

int countInliers(std::span<const KnownSighting> sightings, const Pose& T_odom_rig, double max_error) {
  return static_cast<int>(std::count_if(sightings.begin(), sightings.end(), [&](const KnownSighting& sighting) {
    return sighting.factor->error(T_odom_rig, sighting.landmark) < max_error;
  }));
}

Pose locateFrame(std::span<const KnownSighting> sightings, const Pose& guess, double max_error) {
  if (sightings.size() < 2 * kLocatingSample) return guess;
  Pose best = guess;
  int best_count = countInliers(sightings, guess, max_error);
  std::vector<KnownSighting> chosen;
  chosen.reserve(sightings.size());
  for (Sampler sampler(sightings.size(), kLocatingSample); sampler.needsMore(best_count);) {
    chosen.clear();
    for (const std::size_t index : sampler.draw()) chosen.push_back(sightings[index]);
    const Pose candidate = fitPose(chosen, guess);
    if (const int count = countInliers(sightings, candidate, max_error); count > best_count) {
      best = candidate;
      best_count = count;
    }
  }
  chosen.clear();
  std::copy_if(sightings.begin(), sightings.end(), std::back_inserter(chosen), [&](const KnownSighting& sighting) {
    return sighting.factor->error(best, sighting.landmark) < max_error;
  });
  return best_count < 2 * kLocatingSample ? guess : fitPose(chosen, best);
}

}  // namespace reckon
