#pragma once

#include <cstddef>
#include <random>
#include <span>
#include <vector>

namespace reckon {

/// Draws RANSAC's minimal samples, the same ones in every run.
class Sampler {
 public:
  /// `population` is at least `sample_size`.
  Sampler(std::size_t population, int sample_size);

  /// Distinct indices.
  std::span<const std::size_t> draw();

  /// Whether a clean sample may still be missing, given the most inliers found so far.
  bool needsMore(std::size_t inliers) const;

 private:
  std::vector<std::size_t> indices_;
  int sample_size_;
  int draws_ = 0;
  std::minstd_rand random_;
};

}  // namespace reckon
