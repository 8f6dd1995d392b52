#include "estimator/geometry/sampler.h"

#include <cmath>
#include <numeric>

namespace reckon {

Sampler::Sampler(std::size_t population, int sample_size) : indices_(population), sample_size_(sample_size) {
  std::iota(indices_.begin(), indices_.end(), 0);
}

std::span<const std::size_t> Sampler::draw() {
  ++draws_;
  for (int i = 0; i < sample_size_; ++i) std::swap(indices_[i], indices_[i + random_() % (indices_.size() - i)]);
  return std::span(indices_).first(sample_size_);
}

bool Sampler::needsMore(std::size_t inliers) const {
  constexpr int kMaxDraws = 100;
  constexpr double kRiskOfNoCleanSample = 1e-3;
  const double clean = std::pow(static_cast<double>(inliers) / indices_.size(), sample_size_);
  return draws_ < kMaxDraws && std::pow(1 - clean, draws_) > kRiskOfNoCleanSample;
}

}  // namespace reckon
