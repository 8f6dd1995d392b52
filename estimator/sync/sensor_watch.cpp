#include "estimator/sync/sensor_watch.h"

#include <cmath>

#include <fmt/core.h>

namespace reckon {
namespace {

/// No driver is this late, so stamps that arrive together and differ by more come from different clocks.
constexpr TimeNs kLargestLatencyNs = 3 * kSecondNs;
constexpr TimeNs kShortestSilenceNs = kSecondNs;
constexpr int kPeriodsInASilence = 5;
constexpr TimeNs kWatchFallbackPeriodNs = kSecondNs;

}  // namespace

SensorWatch::SensorWatch(const Rig& rig, Reporter& reporter) : reporter_(reporter) {
  for (const Sensor& sensor : rig.sensors) {
    sensors_.push_back({sensor.name, PeriodEstimate(sensor.rate_hz, kWatchFallbackPeriodNs)});
  }
}

void SensorWatch::add(SensorId sensor, TimeNs t_ns) {
  Watched& watched = sensors_.at(sensor);
  compareClocks(watched, t_ns);
  if (watched.lost) {
    const double silence_s = toSeconds(t_ns - watched.stamps.last().value_or(t_ns));
    reporter_.event(
        {t_ns, Event::Kind::kSensorBack, fmt::format("{} is back after {:.1f} s", watched.name, silence_s)});
    watched.lost = false;
  }
  watched.stamps.add(t_ns);
  previous_ = sensor;
  findLost(t_ns);
}

void SensorWatch::compareClocks(Watched& sensor, TimeNs t_ns) {
  if (!previous_ || sensor.clock_named) return;
  const Watched& other = sensors_[*previous_];
  const TimeNs lead_ns = t_ns - other.stamps.last().value_or(t_ns);
  // A lead after earlier samples is only a gap in all the data.
  const bool apart = lead_ns < -kLargestLatencyNs || (lead_ns > kLargestLatencyNs && !sensor.stamps.last());
  if (!apart || other.clock_named) return;
  sensor.clock_named = true;
  clock_notes_.push_back(fmt::format("{}'s stamps are {:.3f} s {} {}'s. All sensors must share one clock", sensor.name,
                                     std::abs(toSeconds(lead_ns)), lead_ns > 0 ? "ahead of" : "behind", other.name));
  reporter_.event({t_ns, Event::Kind::kWarning, clock_notes_.back()});
}

void SensorWatch::findLost(TimeNs now_ns) {
  // Silence cannot be measured against another clock.
  if (!clock_notes_.empty()) return;
  for (Watched& sensor : sensors_) {
    const TimeNs silence_ns = now_ns - sensor.stamps.last().value_or(now_ns);
    if (sensor.lost || silence_ns <= std::max(kShortestSilenceNs, kPeriodsInASilence * sensor.stamps.period()))
      continue;
    sensor.lost = true;
    reporter_.event({now_ns, Event::Kind::kSensorLost,
                     fmt::format("{} has been silent for {:.1f} s", sensor.name, toSeconds(silence_ns))});
  }
}

}  // namespace reckon
