#pragma once

#include <random>
#include <string>
#include <string_view>

#include <fmt/core.h>

#include "estimator/core/matrix.h"

namespace reckon {

/// One stream of random numbers for each seed and name.
class Noise {
 public:
  /// Unless `enabled`, every Gaussian is zero.
  Noise(int seed, std::string_view name, bool enabled = true) : enabled_(enabled) {
    const std::string key = fmt::format("{} {}", name, seed);
    std::seed_seq sequence(key.begin(), key.end());
    engine_.seed(sequence);
  }

  double gaussian(double sigma) { return enabled_ ? sigma * normal_(engine_) : 0; }
  Vector3 gaussian3(double sigma) { return Vector3{gaussian(sigma), gaussian(sigma), gaussian(sigma)}; }
  double uniform(double min, double max) { return std::uniform_real_distribution(min, max)(engine_); }
  /// From 0 to `count` - 1.
  int index(int count) { return std::uniform_int_distribution(0, count - 1)(engine_); }

 private:
  bool enabled_;
  std::mt19937_64 engine_;
  std::normal_distribution<double> normal_;
};

}  // namespace reckon
