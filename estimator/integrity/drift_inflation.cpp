#include "estimator/integrity/drift_inflation.h"

#include <algorithm>
#include <cmath>

#include "estimator/core/matrix.h"

namespace reckon {
namespace {

constexpr double kMissSigmas = 4;
constexpr double kMultipathLastsS = 45;
constexpr double kJumpLastsS = 20;
constexpr double kLongestPullSigmas = 10;
constexpr double kRecoveryShare = 0.3;  ///< What a second without a miss takes off the time missed.
constexpr double kGrowth = 2;           ///< For each second of motion, as is the decay.
constexpr double kDecay = 0.99;
constexpr double kFirstFactor = 400;
constexpr double kMaxFactor = 2500;

}  // namespace

void DriftInflation::add(std::span<const Miss> misses, double moving_s) {
  if (misses.empty()) return;
  double weight = INFINITY;  // How many seconds this one counts for; none if any sensor's fixes are met.
  for (const Miss& miss : misses) {
    // A short jump may be of any size, but multipath pulls only so far.
    const double own = miss.accepted || missed_s_ > kJumpLastsS
                           ? 1 + square(miss.distance_m / (kLongestPullSigmas * miss.sigma_m))
                           : 1;
    weight = std::min(weight, miss.distance_m > kMissSigmas * miss.sigma_m ? own : 0);
  }
  missed_s_ = std::clamp(missed_s_ + (weight > 0 ? weight : -kRecoveryShare) * moving_s, 0.0, 2 * kMultipathLastsS);
  if (weight > 0 && missed_s_ > kMultipathLastsS) {
    factor_ = std::clamp(factor_ * std::pow(kGrowth, moving_s), kFirstFactor, kMaxFactor);
  } else {
    factor_ = std::max(factor_ * std::pow(kDecay, moving_s), 1.0);
  }
}

}  // namespace reckon
