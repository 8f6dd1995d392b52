#include "estimator/integrity_monitor/quiet_detector.h"

#include <algorithm>
#include <utility>

#include "estimator/integrity_monitor/tuning.h"

namespace reckon {

bool QuietDetector::add(const Vector6& reading) {
  const Vector6 step = (reading - std::exchange(last_, reading)).cwiseAbs();
  if (samples_ == 0) {
    samples_ = 1;
    return false;
  }
  recent_step_ += (step - recent_step_) / kQuiet.recent_memory_samples;
  if (!is_quiet_) held_ = reading;
  // Once quiet, chance alone must not end it.
  const double fall = is_quiet_ ? kQuiet.least_fall / 2 : kQuiet.least_fall;
  is_quiet_ = samples_ == kQuiet.usual_memory_samples && (fall * recent_step_.array() < usual_step_.array()).all() &&
              ((reading - held_).array().abs() < 2 * usual_step_.array()).all();
  if (is_quiet_) return true;
  usual_step_ += (step - usual_step_) / samples_;
  samples_ = std::min(samples_ + 1, kQuiet.usual_memory_samples);
  return false;
}

}  // namespace reckon
