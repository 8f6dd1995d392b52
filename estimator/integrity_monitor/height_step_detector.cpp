#include "estimator/integrity_monitor/height_step_detector.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "estimator/integrity_monitor/tuning.h"

namespace reckon {

void HeightStepDetector::add(TimeNs t_ns, const Vector3& position, double barometer_height_m, double drift_m,
                             bool is_gated) {
  const double offset_m = position.z() - barometer_height_m;
  if (step_) {
    const double drifted_m = kHeightStep.drift_sigmas * drift_m * std::sqrt(toSeconds(t_ns - step_->t_ns));
    if (std::min(std::abs(offset_m - step_->offset_before_m), std::abs(step_->up_m) - drifted_m) <
        std::abs(step_->up_m) / 2) {
      step_.reset();
      last_.reset();
    }
    return;
  }
  const std::optional<Fix> before = std::exchange(last_, Fix{t_ns, position, offset_m});
  if (!before || t_ns - before->t_ns > kMotionEvidence.longest_gap_ns) return;
  const double dt_s = toSeconds(t_ns - before->t_ns);
  last_->velocity = (position - before->position) / dt_s;
  const Vector3 jump = dt_s * (last_->velocity - before->velocity);
  const double change_m = offset_m - before->offset_m;
  const bool is_the_receivers = jump.z() / change_m > 0.5;  // A barometer steps too, when a door closes.
  const bool goes_sideways = jump.head<2>().norm() > std::abs(change_m) / 2;
  const double limit_m = std::max(kHeightStep.least_m, kHeightStep.sigmas * std::sqrt(change_variance_));
  if (changes_ == kHeightStep.memory_fixes && std::abs(change_m) > limit_m && is_the_receivers &&
      !(goes_sideways && is_gated)) {
    step_ = {t_ns, before->offset_m, change_m, goes_sideways ? jump.head<2>().norm() : 0};
    return;
  }
  changes_ = std::min(changes_ + 1, kHeightStep.memory_fixes);
  change_variance_ += (square(std::min(std::abs(change_m), limit_m)) - change_variance_) / changes_;
}

}  // namespace reckon
