#include "estimator/planar/reversing.h"

#include <algorithm>

#include "estimator/planar/tuning.h"

namespace reckon {
namespace {

/// Whether the fixes of `stretch` fit the opposite of its motion far better than that motion.
bool fixesMoveTheOtherWay(const GraphMotion& model, std::span<Node* const> stretch) {
  const Tie* first = nullptr;
  const Tie* last = nullptr;
  for (const Node* node : stretch) {
    for (const Tie& tie : node->ties) {
      if (!tie.observation.fixesPosition()) continue;
      if (first == nullptr) first = &tie;
      if (tie.sensor == first->sensor) last = &tie;
    }
  }
  if (first == last) return false;
  const Observation& from = first->observation;
  const Observation& to = last->observation;
  const Placement placement = model.placement(*stretch.back());
  const Vector2 driven =
      (to.axes * (placement.toMap(to.local.position) - placement.toMap(from.local.position))).head<2>();
  const Vector2 miss = (to.miss(placement) - from.miss(placement)).head<2>();
  return driven.norm() >
             kReversing.least_evidence_m + kReversing.evidence_sigmas * std::min(from.sigma.x(), to.sigma.x()) &&
         kReversing.better_fit_ratio * (miss - 2 * driven).norm() < miss.norm();
}

}  // namespace

bool passesRest(const Node& node) {
  return std::ranges::any_of(
      node.path, [](const PathPoint& point) { return point.velocity_odom.norm() < kReversing.turnaround_speed; });
}

std::optional<std::size_t> reviseReversing(const GraphMotion& model, std::span<Node* const> window) {
  Node& newest = *window.back();
  if (!newest.local.wheel || newest.local.wheel->speed_has_sign) return std::nullopt;
  if (newest.reversed && newest.local.velocity_odom.norm() > kReversing.max_reverse_speed) {
    newest.reversed = false;
    newest.step.join = Join::kBroken;
    return window.size() - 1;
  }

  std::size_t from = window.size() - 1;
  while (from > 0 && !passesRest(*window[from])) --from;
  const std::span<Node* const> stretch = window.subspan(from);
  if (from == 0 || !fixesMoveTheOtherWay(model, stretch)) return std::nullopt;
  stretch.front()->reversed = !newest.reversed;
  return from;
}

}  // namespace reckon
