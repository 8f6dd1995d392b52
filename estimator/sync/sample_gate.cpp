#include "estimator/sync/sample_gate.h"

#include <utility>

#include <fmt/core.h>

#include "estimator/sensors/rig.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

constexpr TimeNs kGateFallbackPeriodNs = 20 * kMillisecondNs;
constexpr int kPeriodsInALeap = 3;

}  // namespace

void SampleGate::admit(SensorId id, const Sensor& sensor) {
  Lane& lane = lanes_[id];
  if (!isSame(lane.sensor, sensor)) lane = {sensor, PeriodEstimate(sensor.rate_hz, kGateFallbackPeriodNs)};
  lane.held.reset();
}

std::vector<Measurement>& SampleGate::add(Measurement measurement) {
  passed_.clear();
  const SensorId sensor = measurement.sensor;
  Lane& lane = lanes_[sensor];
  const TimeNs t_ns = measurement.time();
  if (const std::optional<Refusal> fault = findFault(lane.sensor, measurement)) {
    reporter_.rejected(sensor, fault->reason, fmt::format("at {} s, {}", formatSeconds(t_ns), fault->detail));
    return passed_;
  }
  if (const std::optional<TimeNs> last_ns = lane.stamps.last(); last_ns && !follows(measurement, *last_ns))
    return passed_;

  const bool knew_the_time = newest_ns_.has_value();
  if (std::optional<Measurement> held = std::exchange(lane.held, std::nullopt)) {
    const TimeNs held_ns = held->time();
    if (t_ns < held_ns) {
      reporter_.rejected(sensor, "wild_stamp",
                         fmt::format("stamp {} s is followed by {} s", formatSeconds(held_ns), formatSeconds(t_ns)));
    } else {
      pass(std::move(*held));
      if (!follows(measurement, held_ns)) return passed_;
    }
  }
  if (isOutOfStep(measurement)) {
    lane.held = std::move(measurement);
  } else {
    pass(std::move(measurement));
  }
  if (knew_the_time || !newest_ns_) return passed_;
  // The other sensors' first samples have only waited for a time to be held against.
  for (Lane& other : lanes_) {
    if (other.held && !isOutOfStep(*other.held)) pass(*std::exchange(other.held, std::nullopt));
  }
  return passed_;
}

std::vector<Measurement>& SampleGate::finish() {
  passed_.clear();
  for (Lane& lane : lanes_) {
    std::optional<Measurement> held = std::exchange(lane.held, std::nullopt);
    if (!held) continue;
    if (const std::optional<TimeNs> last_ns = lane.stamps.last()) {
      reporter_.rejected(
          held->sensor, "wild_stamp",
          fmt::format("the last stamp leaps from {} s to {} s", formatSeconds(*last_ns), formatSeconds(held->time())));
    } else {
      pass(std::move(*held));
    }
  }
  return passed_;
}

bool SampleGate::follows(const Measurement& measurement, TimeNs previous_ns) {
  const TimeNs t_ns = measurement.time();
  if (t_ns > previous_ns) return true;
  reporter_.rejected(measurement.sensor, t_ns == previous_ns ? "repeated_stamp" : "backward_stamp",
                     fmt::format("stamp {} s comes after {} s", formatSeconds(t_ns), formatSeconds(previous_ns)));
  return false;
}

bool SampleGate::isOutOfStep(const Measurement& measurement) const {
  return !newest_ns_ || measurement.time() - *newest_ns_ > kPeriodsInALeap * lanes_[measurement.sensor].stamps.period();
}

void SampleGate::pass(Measurement measurement) {
  const TimeNs t_ns = measurement.time();
  lanes_[measurement.sensor].stamps.add(t_ns);
  newest_ns_ = std::max(t_ns, newest_ns_.value_or(t_ns));
  passed_.push_back(std::move(measurement));
}

}  // namespace reckon
