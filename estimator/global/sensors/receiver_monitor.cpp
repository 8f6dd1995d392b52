#include "estimator/global/sensors/receiver_monitor.h"

#include <algorithm>
#include <cmath>

namespace reckon {
namespace {

constexpr Range kSpanS{0.9, 2.5};
constexpr double kPullMemory = 10;  // In differences.
constexpr double kWhiteMemory = 30;
constexpr Range kWhiteShare{0.2, 1};
/// A difference of this many reported sigmas is a jump, and for the gate to deal with.
constexpr double kJumpSigmas = 4;
constexpr double kLocalErrorMargin = 2;

}  // namespace

void ReceiverMonitor::add(const Observation& antenna, const Situation& situation) {
  const double span_s = mark_ ? toSeconds(antenna.t_ns - mark_->t_ns) : INFINITY;
  if (span_s < kSpanS.min) return;
  std::optional<Vector2> difference;
  if (mark_ && span_s < kSpanS.max) {
    difference = (antenna.miss(situation.placement) - mark_->miss(situation.placement)).head<2>();
    if (difference->norm() > kJumpSigmas * antenna.sigma.x()) difference.reset();
  }
  if (difference && last_difference_) {
    const double product = difference->dot(*last_difference_) / 2;
    const double local_part = std::min(kLocalErrorMargin * situation.motion_variance, square(antenna.sigma.x()));
    white_share_squared_ += (-product / square(antenna.sigma.x()) - white_share_squared_) / kWhiteMemory;
    unexplained_product_ += (product / square(span_s) - local_part - unexplained_product_) / kPullMemory;
    squared_pull_ = std::max(unexplained_product_, 0.0);
  }
  mark_ = antenna;
  last_difference_ = difference;
}

double ReceiverMonitor::whiteShare() const {
  return std::sqrt(std::clamp(white_share_squared_, square(kWhiteShare.min), square(kWhiteShare.max)));
}

}  // namespace reckon
