#include "estimator/window/frame_motion.h"

#include <algorithm>
#include <cmath>

#include "estimator/geometry/so3.h"
#include "estimator/window/tuning.h"

namespace reckon {

FrameMotion::FrameMotion(const TimeSpan& span, const Twist& twist) {
  const double step_s = kWindow.motion_step_s;
  const auto before = static_cast<int>(std::ceil(std::max(-span.from_s, kWindow.least_motion_span_s) / step_s));
  const auto after = static_cast<int>(std::ceil(std::max(span.to_s, kWindow.least_motion_span_s) / step_s));
  steps_.reserve(before + after);
  Vector6 moved = Vector6::Zero();
  for (int i = -before; i < after; ++i) {
    steps_.push_back({i * step_s, twist(i * step_s, (i + 1) * step_s), moved});
    moved += step_s * steps_.back().twist;
  }
  const Vector6 at_frame = steps_[before].moved;
  for (Step& step : steps_) step.moved -= at_frame;
}

Pose FrameMotion::poseAt(double after_s) const {
  if (steps_.empty()) return {};
  const Step& step = stepAt(after_s);
  const Vector6 moved = step.moved + (after_s - step.from_s) * step.twist;
  return {so3::exp(moved.tail<3>()), moved.head<3>()};
}

const FrameMotion::Step& FrameMotion::stepAt(double after_s) const {
  const double index = (after_s - steps_.front().from_s) / kWindow.motion_step_s;
  return steps_[static_cast<std::size_t>(std::clamp(index, 0.0, static_cast<double>(steps_.size() - 1)))];
}

}  // namespace reckon
