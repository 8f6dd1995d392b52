#include "estimator/sync/sensor_watch.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "estimator/sync/tuning.h"

namespace reckon {

void SensorWatch::admit(SensorId id, const Sensor& sensor) {
  sensors_.insert_or_assign(
      id, Watched{sensor.name, PeriodEstimate(sensor.rate_hz, kSensorWatch.watch_fallback_period_ns), elapsed_ns_});
}

bool SensorWatch::add(SensorId sensor, TimeNs t_ns) {
  elapsed_ns_ += std::clamp<TimeNs>(t_ns - now_ns_.value_or(t_ns), 0, kSensorWatch.longest_counted_step_ns);
  now_ns_ = std::max(t_ns, now_ns_.value_or(t_ns));
  Watched& watched = sensors_.at(sensor);
  const bool is_back = std::exchange(watched.lost, false);
  if (is_back) {
    const std::optional<TimeNs> last_ns = watched.stamps.last();
    reporter_.event({t_ns, Event::Kind::kSensorBack,
                     last_ns ? fmt::format("{} is back after {:.1f} s", watched.name, toSeconds(t_ns - *last_ns))
                             : fmt::format("{} has given its first sample", watched.name),
                     watched.name});
  }
  watched.stamps.add(t_ns);
  watched.heard_ns = elapsed_ns_;
  return findLost() || is_back;
}

std::vector<SensorId> SensorWatch::lost() const {
  std::vector<SensorId> ids;
  for (const auto& [id, sensor] : sensors_) {
    if (sensor.lost) ids.push_back(id);
  }
  return ids;
}

bool SensorWatch::findLost() {
  bool found = false;
  for (auto& [id, sensor] : sensors_) {
    const TimeNs silence_ns = elapsed_ns_ - sensor.heard_ns;
    const TimeNs least_ns = sensor.stamps.last() ? kSensorWatch.shortest_silence_ns : kSensorWatch.longest_start_ns;
    if (sensor.lost || silence_ns <= std::max(least_ns, kSensorWatch.periods_in_a_silence * sensor.stamps.period()))
      continue;
    found = sensor.lost = true;
    reporter_.event({*now_ns_, Event::Kind::kSensorLost,
                     fmt::format("{} has been silent for {:.1f} s", sensor.name, toSeconds(silence_ns)), sensor.name});
  }
  return found;
}

}  // namespace reckon
