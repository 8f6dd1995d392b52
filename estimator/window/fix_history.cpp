#include "estimator/window/fix_history.h"

#include <algorithm>
#include <cmath>

namespace reckon {
namespace {

constexpr TimeNs kFixesKeptNs = 5 * kSecondNs;
constexpr TimeNs kMaxFixDelayNs = 400 * kMillisecondNs;
/// Of a vehicle in even motion, m/s³/√Hz.
constexpr double kEvenJerkDensity = 0.5;

}  // namespace

/// Most of a receiver's error stays the same for seconds, and so drops out of a distance.
FixHistory::FixHistory(const Sensor& receiver, SensorId id)
    : id_(id),
      changing_share_(
          std::sqrt(std::min(1.0, toSeconds(kFixesKeptNs) / std::get<GnssSpec>(receiver.spec).correlation_time_s))) {}

void FixHistory::add(const GnssFix& fix) {
  fixes_.push_back(fix);
  std::erase_if(fixes_, [&](const GnssFix& old) { return fix.t_ns - old.t_ns > kFixesKeptNs + 2 * kMaxFixDelayNs; });
}

std::optional<FixHistory::Travel> FixHistory::travel(std::span<const TimeNs> times_ns) const {
  std::optional<MapFrame> frame;
  std::vector<StampedPosition> positions;
  for (const GnssFix& fix : fixes_) {
    const TimeNs age_ns = times_ns.back() - fix.t_ns;
    if (age_ns < kMaxFixDelayNs || age_ns > kFixesKeptNs) continue;
    if (!frame) frame.emplace(fix.place());
    const Vector3 sigma(*fix.sigma_horizontal_m, *fix.sigma_horizontal_m, *fix.sigma_vertical_m);
    positions.push_back({fix.t_ns, frame->toMap(fix.place()), changing_share_ * sigma});
  }
  const auto spline = PositionSpline::fit(positions, kEvenJerkDensity);
  if (!spline) return std::nullopt;
  const auto first = std::lower_bound(times_ns.begin(), times_ns.end(), spline->startTime());
  const auto end = std::upper_bound(times_ns.begin(), times_ns.end(), spline->endTime());
  if (end - first < 2) return std::nullopt;

  const PositionSpline::Point from = spline->at(*first);
  const PositionSpline::Point to = spline->at(end[-1]);
  const Vector3 way = to.position - from.position;
  const Vector3 variances = from.position_sigma.cwiseAbs2() + to.position_sigma.cwiseAbs2();
  return Travel{static_cast<std::size_t>(first - times_ns.begin()),
                static_cast<std::size_t>(end - times_ns.begin()) - 1, way.norm(),
                std::sqrt(way.normalized().cwiseAbs2().dot(variances))};
}

}  // namespace reckon
