#pragma once

#include <span>

namespace reckon {

/// Covariance inflation for the local stage's steps. Multipath passes as the vehicle moves on, so if the fixes keep
/// missing the estimate, it is the local stage that is worse than believed.
class DriftInflation {
 public:
  static constexpr double kFullMotionSpeed = 1;  ///< m/s. Below it, a second counts as that share of one in motion.

  /// How one sensor's newest position differs from the estimate, horizontally.
  struct Miss {
    double distance_m;
    double sigma_m;
    bool accepted;
  };

  /// Takes the fixes of one step, in which the vehicle moved for `moving_s`.
  void add(std::span<const Miss> misses, double moving_s);
  /// What to multiply the next step's variances by.
  double factor() const { return factor_; }

 private:
  double missed_s_ = 0;  ///< How long the fixes have missed the estimate of late, while moving.
  double factor_ = 1;
};

}  // namespace reckon
