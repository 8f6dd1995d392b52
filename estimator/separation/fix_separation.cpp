#include "estimator/separation/fix_separation.h"

namespace reckon {

void FixSeparation::add(const Observation& fix, const SolutionHistory::Point& solution) {
  const Vector3 residual = fix.linearise(solution.body(), Errors::Zero()).residual;
  const bool has_delay = fix.errors.delay < fix.errors.count && fix.errors.delay;
  if (!misses_.empty() && fix.t_ns - misses_.back().t_ns > kSeparation.longest_gap_ns) misses_.clear();
  misses_.push_back({fix.t_ns, solution.corrections - (fix.axes.transpose() * residual).head<2>(),
                     (has_delay ? kSeparation.most_delay_s : 0) * solution.velocity_map.head<2>(),
                     square(fix.totalSigma().head<2>().maxCoeff())});
  while (misses_.size() > 2 && fix.t_ns - misses_[1].t_ns >= kSeparation.lasting_ns) misses_.pop_front();
}

Separation FixSeparation::at(const SolutionHistory::Point& now) const {
  if (misses_.size() < 2) return {};
  Separation nearest{INFINITY, 1};
  for (const Miss& miss : misses_) {
    Vector2 offset = miss.uncorrected - now.corrections;
    if (!miss.delayed_way.isZero(0))
      offset -= std::clamp(offset.dot(miss.delayed_way) / miss.delayed_way.squaredNorm(), -1.0, 1.0) * miss.delayed_way;
    const Separation separation = Separation::of(offset.norm(), miss.variance, now.variance);
    if (separation.ratio() < nearest.ratio()) nearest = separation;
  }
  return nearest;
}

}  // namespace reckon
