#include "estimator/separation/solution_history.h"

#include <algorithm>

#include "estimator/separation/tuning.h"

namespace reckon {

void SolutionHistory::add(const LocalState& local, const MapAlignment& alignment) {
  const std::optional<GlobalState> state = alignment.apply(local);
  if (!state) return;
  Point point{.t_ns = local.t_ns,
              .T_map_body = state->T_map_body,
              .velocity_map = state->velocity_map,
              .angular_velocity_body = local.angular_velocity_body,
              .variance = state->pose_covariance.diagonal().head<2>().maxCoeff(),
              .heading_sigma_rad = state->heading_sigma_rad};
  if (!empty()) {
    point.corrections = newest().corrections;
    if (alignment.t_ns != alignment_.t_ns)
      point.corrections += (point.T_map_body.translation - predicted(local)).head<2>();
  }
  alignment_ = alignment;
  points_.push_back(point);
  while (point.t_ns - points_.front().t_ns > kSeparation.history_ns) points_.pop_front();
}

/// Where the body would be with no new alignment.
Vector3 SolutionHistory::predicted(const LocalState& local) const {
  if (local.reset_counter == alignment_.reset_counter) return alignment_.toMap(local.T_odom_body).translation;
  return newest().T_map_body.translation + toSeconds(local.t_ns - newest().t_ns) * newest().velocity_map;
}

std::optional<SolutionHistory::Point> SolutionHistory::at(TimeNs t_ns) const {
  const auto after = std::ranges::lower_bound(points_, t_ns, {}, &Point::t_ns);
  if (after != points_.end() && after->t_ns == t_ns) return *after;
  if (after == points_.begin() || after == points_.end()) return std::nullopt;
  Point before = *std::prev(after);
  if (after->t_ns - before.t_ns > kSeparation.longest_gap_ns) return std::nullopt;
  const double share = toSeconds(t_ns - before.t_ns) / toSeconds(after->t_ns - before.t_ns);
  before.T_map_body.translation.head<2>() += after->corrections - before.corrections;
  Point point = *after;
  point.t_ns = t_ns;
  point.T_map_body = interpolate(before.T_map_body, after->T_map_body, share);
  point.velocity_map += (1 - share) * (before.velocity_map - after->velocity_map);
  point.angular_velocity_body += (1 - share) * (before.angular_velocity_body - after->angular_velocity_body);
  return point;
}

}  // namespace reckon
