#include "estimator/window/motion_history.h"

#include <algorithm>

namespace reckon {
namespace {

constexpr TimeNs kMaxSampleGapNs = 500 * kMillisecondNs;
/// How long the newest sample is taken to hold, and how soon before a refusal its cause may have begun.
constexpr TimeNs kSampleMarginNs = 100 * kMillisecondNs;
constexpr TimeNs kMaxKeptNs = 30 * kSecondNs;  ///< In case no frame comes to trim the history.

std::unique_ptr<SensorModel> makeMotionSensorModel(const Sensor& sensor, Reporter& reporter) {
  return sensor.observes().motion ? makeSensorModel(sensor, reporter) : nullptr;
}

}  // namespace

MotionHistory::MotionHistory(const Rig& rig, Reporter& reporter)
    : intake_(rig, makeMotionSensorModel, std::nullopt, reporter) {
  for (const SensorId sensor : intake_.sensors()) entries_[sensor];
}

bool MotionHistory::add(const Measurement& sample) {
  if (!intake_.admit(sample)) return false;
  forgetBefore(sample.time() - kMaxKeptNs);
  const std::vector<Observation> observations = intake_.observe(sample, {});
  Entry& entry = entries_[sample.sensor].emplace_back(sample.time());
  if (observations.empty()) return false;
  entry = {observations.front().t_ns, observations.front()};
  intake_.report(sample);
  return observations.front().shows_motion;
}

void MotionHistory::forgetBefore(TimeNs t_ns) {
  for (auto& [sensor, entries] : entries_) {
    while (entries.size() > 1 && entries[1].t_ns <= t_ns - kSampleMarginNs) entries.pop_front();
  }
}

std::optional<Observation> MotionHistory::between(SensorId sensor, TimeNs from_ns, TimeNs to_ns) const {
  const std::deque<Entry>& entries = entries_.at(sensor);
  const auto first_after = [&](TimeNs t_ns) { return std::ranges::upper_bound(entries, t_ns, {}, &Entry::t_ns); };
  const auto is_refused = [](const Entry& entry) { return !entry.observation; };
  auto after = first_after(from_ns);
  if (after == entries.begin() || to_ns - entries.back().t_ns > kSampleMarginNs ||
      std::any_of(first_after(from_ns - kSampleMarginNs), first_after(to_ns + kSampleMarginNs), is_refused)) {
    return std::nullopt;
  }
  std::vector<Observation> observations;
  std::vector<double> weights;
  for (TimeNs start_ns = from_ns; start_ns < to_ns; ++after) {
    const Entry& left = *std::prev(after);
    const Entry right = after != entries.end() ? *after : Entry{to_ns, left.observation};
    if (is_refused(left) || is_refused(right) || right.t_ns - left.t_ns > kMaxSampleGapNs) return std::nullopt;
    const double dt_s = toSeconds(std::min(to_ns, right.t_ns) - start_ns);
    const double middle = (toSeconds(start_ns - left.t_ns) + dt_s / 2) / toSeconds(right.t_ns - left.t_ns);
    observations.insert(observations.end(), {*left.observation, *right.observation});
    weights.insert(weights.end(), {dt_s * (1 - middle), dt_s * middle});
    start_ns = right.t_ns;
    if (after == entries.end()) break;
  }
  Observation mean = merge(observations, weights);
  mean.seconds = toSeconds(to_ns - from_ns);
  return mean;
}

}  // namespace reckon
