#include "estimator/integrity_monitor/path_record.h"

#include <algorithm>
#include <array>

#include "estimator/integrity_monitor/tuning.h"

namespace reckon {
namespace {

/// By divided differences, since the marks are not evenly spaced.
double thirdDifference(const std::array<PathRecord::Mark, 4>& marks) {
  const double third_s = toSeconds(marks.back().t_ns - marks.front().t_ns) / 3;
  Vector3 sum = Vector3::Zero();
  for (const PathRecord::Mark& mark : marks) {
    double weight = 6;
    for (const PathRecord::Mark& other : marks) {
      if (&other != &mark) weight *= third_s / toSeconds(mark.t_ns - other.t_ns);
    }
    sum += weight * (mark.force_integral - marks.front().force_integral);
  }
  return sum.norm();
}

}  // namespace

void PathRecord::add(const Mark& mark) {
  if (!marks_.empty() && mark.t_ns - marks_.back().t_ns < kMotionEvidence.mark_period_ns) return;
  marks_.push_back(mark);
  while (mark.t_ns - marks_.front().t_ns > kMotionEvidence.longest_span_ns) marks_.pop_front();
}

PathRecord::Motion PathRecord::between(TimeNs from_ns, TimeNs until_ns) const {
  constexpr int kQuarters = 4;
  const auto first = std::ranges::lower_bound(marks_, from_ns, {}, &Mark::t_ns);
  const auto steps = std::ranges::upper_bound(marks_, until_ns, {}, &Mark::t_ns) - first - 1;
  if (steps < 1) return {};
  const Mark& last = first[steps];
  const Vector3 moved = last.position - first->position;
  Motion motion{.span_s = toSeconds(last.t_ns - first->t_ns),
                .distance_m = std::min(moved.norm(), (last.by_velocity - first->by_velocity).norm()),
                .is_steady = !moved.isZero(0),
                .turn_rad = (last.turn - first->turn).norm()};
  for (int quarter = 0; quarter < kQuarters && motion.is_steady; ++quarter) {
    const Vector3 part =
        first[steps * (quarter + 1) / kQuarters].position - first[steps * quarter / kQuarters].position;
    const double share = part.dot(moved) / moved.squaredNorm();
    motion.is_steady = share > kMotionEvidence.least_quarter_share && share < kMotionEvidence.most_quarter_share;
  }
  const Mark& middle = first[steps / 2];
  const double first_share = toSeconds(middle.t_ns - first->t_ns) / motion.span_s;
  motion.turn_change_rad = (middle.turn - first->turn - first_share * (last.turn - first->turn)).norm();
  if (steps >= 3) motion.speed_change = thirdDifference({*first, first[steps / 3], first[2 * steps / 3], last});
  return motion;
}

}  // namespace reckon
