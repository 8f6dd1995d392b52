#include "estimator/global/observation.h"

#include <algorithm>
#include <iterator>

namespace reckon {
namespace {

constexpr std::size_t kLeastForMedian = 3;
constexpr double kSpikeSigmas = 6;
constexpr double kSpikeShareOfMotion = 0.3;  ///< Allows for a wrong heading or scale.

Vector3 medianMiss(const std::vector<Observation>& observations, const Placement& placement) {
  Eigen::Matrix<double, Eigen::Dynamic, 3> misses(observations.size(), 3);
  for (int i = 0; i < misses.rows(); ++i) misses.row(i) = observations[i].miss(placement);
  const Eigen::Index middle = misses.rows() / 2;
  for (auto column : misses.colwise()) std::nth_element(column.begin(), column.begin() + middle, column.end());
  return misses.row(middle);
}

}  // namespace

Vector3 Observation::predicted(const Placement& placement) const {
  if (kind == Kind::kPoint) return placement.toMap(scaled_odom) + placement.R_map_odom * rigid_odom;
  return placement.R_map_odom * (placement.scale * scaled_odom + rigid_odom);
}

Vector3 Observation::miss(const Placement& placement) const {
  Vector3 result = axes * (predicted(placement) - measured_map);
  result.tail(3 - rows).setZero();
  return result;
}

Vector3 Observation::totalSigma() const {
  return lasting ? (sigma.cwiseAbs2() + lasting->sigma.cwiseAbs2()).cwiseSqrt() : sigma;
}

std::vector<Observation> removeSpikes(std::vector<Observation>& observations, const Placement& placement) {
  if (observations.size() < kLeastForMedian) return {};
  const Vector3 median = medianMiss(observations, placement);
  const double motion = (observations.back().predicted(placement) - observations.front().predicted(placement)).norm();
  const auto is_spike = [&](const Observation& observation) {
    const Vector3 tolerance = kSpikeSigmas * observation.totalSigma().array() + kSpikeShareOfMotion * motion;
    return !observation.trusted && ((observation.miss(placement) - median).array().abs() > tolerance.array()).any();
  };
  std::vector<Observation> spikes;
  std::ranges::copy_if(observations, std::back_inserter(spikes), is_spike);
  std::erase_if(observations, is_spike);
  return spikes;
}

Observation merge(const std::vector<Observation>& observations) {
  Observation mean = observations.back();
  const Observation& last = observations.back();
  const auto weight_of = [](const Observation& observation) { return 1 / observation.totalSigma().squaredNorm(); };
  double total_weight = 0;
  for (const Observation& observation : observations) total_weight += weight_of(observation);

  double seconds = 0;
  for (const Observation& observation : observations) {
    const double share = weight_of(observation) / total_weight;
    mean.t_ns += fromSeconds(share * toSeconds(observation.t_ns - last.t_ns));
    mean.scaled_odom += share * (observation.scaled_odom - last.scaled_odom);
    mean.rigid_odom += share * (observation.rigid_odom - last.rigid_odom);
    mean.measured_map += share * (observation.measured_map - last.measured_map);
    mean.sigma += share * (observation.sigma - last.sigma);
    mean.rows = std::min(mean.rows, observation.rows);
    if (mean.lasting && observation.lasting) {
      mean.lasting->sigma += share * (observation.lasting->sigma - last.lasting->sigma);
    }
    seconds += observation.seconds;
  }
  mean.seconds = std::min(seconds, 1.0);
  return mean;
}

}  // namespace reckon
