#include "estimator/sensors/gnss/receiver_monitor.h"

#include <algorithm>
#include <cmath>

#include "estimator/core/options.h"

namespace reckon {
namespace {

constexpr Range kSpanS{0.9, 2.5};
/// A difference of this many reported sigmas is a jump, and for the gate to deal with.
constexpr double kJumpSigmas = 4;

// Memories are in differences.
constexpr double kWhiteMemory = 30;
constexpr double kSteadinessMemory = 20;
constexpr double kOnsetMemory = 8;  ///< For a difference that is `kOnsetRatio` times the recent ones, squared.
constexpr double kOnsetRatio = 2;
constexpr double kPullMemory = 10;

constexpr Range kWhiteShare{0.2, 1};
/// From what chance gives, up to a pull that is beyond doubt.
constexpr Range kSteadiness{0.15, 0.4};
constexpr double kLocalErrorMargin = 2;

}  // namespace

void ReceiverMonitor::add(const Observation& antenna, const Situation& situation) {
  const double span_s = mark_ ? toSeconds(antenna.t_ns - mark_->t_ns) : INFINITY;
  if (span_s < kSpanS.min) return;
  const double sigma_m = antenna.sigma.x();
  std::optional<Vector2> difference;
  // Where the local motion is less sure than the receiver, the difference says nothing of the receiver.
  if (mark_ && span_s < kSpanS.max && situation.motion_variance < square(sigma_m)) {
    difference = (antenna.miss(situation.placement) - mark_->miss(situation.placement)).head<2>();
    if (difference->norm() > kJumpSigmas * sigma_m) difference.reset();
  }
  if (difference && last_difference_) learn(*difference, *last_difference_, sigma_m, situation.motion_variance);
  if (!situation.local_is_sound) steadiness_ = 0;
  mark_ = antenna;
  last_difference_ = difference;
}

void ReceiverMonitor::learn(const Vector2& difference, const Vector2& last_difference, double sigma_m,
                            double local_variance) {
  const double white_variance = -difference.dot(last_difference) / 2;
  white_share_squared_ += (white_variance / square(sigma_m) - white_share_squared_) / kWhiteMemory;
  const double unexplained = std::max(difference.squaredNorm() / 2 - kLocalErrorMargin * local_variance, 0.0);
  const double memory = unexplained > kOnsetRatio * unexplained_variance_ ? kOnsetMemory : kSteadinessMemory;
  steadiness_ += (difference.normalized().dot(last_difference.normalized()) - steadiness_) / memory;
  unexplained_variance_ += (unexplained - unexplained_variance_) / kPullMemory;
}

double ReceiverMonitor::whiteShare() const {
  return std::sqrt(std::clamp(white_share_squared_, square(kWhiteShare.min), square(kWhiteShare.max)));
}

double ReceiverMonitor::squaredPull() const {
  const double share = (steadiness_ - kSteadiness.min) / (kSteadiness.max - kSteadiness.min);
  return std::clamp(share, 0.0, 1.0) * unexplained_variance_;
}

}  // namespace reckon
