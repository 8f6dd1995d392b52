#include "estimator/sync/sample_gate.h"

#include <utility>

#include <fmt/core.h>

#include "estimator/sync/sample_checks.h"

namespace reckon {
namespace {

constexpr TimeNs kGateFallbackPeriodNs = 20 * kMillisecondNs;
constexpr int kPeriodsInALeap = 3;
/// A first stamp this far before the next is one that a clock gave before it was set.
constexpr TimeNs kLongestFirstStepNs = 600 * kSecondNs;

}  // namespace

SampleGate::SampleGate(Rig rig, Reporter& reporter) : rig_(std::move(rig)), reporter_(reporter) {
  for (const Sensor& sensor : rig_.sensors) lanes_.push_back({PeriodEstimate(sensor.rate_hz, kGateFallbackPeriodNs)});
}

std::vector<Measurement> SampleGate::add(Measurement measurement) {
  const SensorId sensor = measurement.sensor;
  const TimeNs t_ns = measurement.time();
  if (const std::optional<SampleFault> fault = findFault(rig_[sensor], measurement)) {
    reporter_.rejected(sensor, fault->reason, fmt::format("at {} s, {}", formatSeconds(t_ns), fault->detail));
    return {};
  }
  Lane& lane = lanes_[sensor];
  if (const std::optional<TimeNs> last_ns = lane.stamps.last(); last_ns && !follows(measurement, *last_ns)) return {};

  std::vector<Measurement> passed;
  if (std::optional<Measurement> held = std::exchange(lane.held, std::nullopt)) {
    const TimeNs held_ns = held->time();
    const bool stranded = !lane.stamps.last() && t_ns - held_ns > kLongestFirstStepNs;
    if (t_ns < held_ns || stranded) {
      reporter_.rejected(sensor, "wild_stamp",
                         fmt::format("stamp {} s is followed by {} s", formatSeconds(held_ns), formatSeconds(t_ns)));
    } else {
      pass(std::move(*held), passed);
      if (!follows(measurement, held_ns)) return passed;
    }
  }
  if (isOutOfStep(measurement)) {
    lane.held = std::move(measurement);
  } else {
    pass(std::move(measurement), passed);
  }
  return passed;
}

std::vector<Measurement> SampleGate::finish() {
  std::vector<Measurement> passed;
  for (Lane& lane : lanes_) {
    std::optional<Measurement> held = std::exchange(lane.held, std::nullopt);
    if (!held) continue;
    if (const std::optional<TimeNs> last_ns = lane.stamps.last()) {
      reporter_.rejected(
          held->sensor, "wild_stamp",
          fmt::format("the last stamp leaps from {} s to {} s", formatSeconds(*last_ns), formatSeconds(held->time())));
    } else {
      pass(std::move(*held), passed);
    }
  }
  return passed;
}

bool SampleGate::follows(const Measurement& measurement, TimeNs previous_ns) {
  const TimeNs t_ns = measurement.time();
  if (t_ns > previous_ns) return true;
  reporter_.rejected(measurement.sensor, t_ns == previous_ns ? "repeated_stamp" : "backward_stamp",
                     fmt::format("stamp {} s comes after {} s", formatSeconds(t_ns), formatSeconds(previous_ns)));
  return false;
}

bool SampleGate::isOutOfStep(const Measurement& measurement) const {
  if (!newest_ns_) return true;
  const PeriodEstimate& stamps = lanes_[measurement.sensor].stamps;
  const TimeNs lead_ns = measurement.time() - *newest_ns_;
  return lead_ns > kPeriodsInALeap * stamps.period() || (!stamps.last() && lead_ns < -kLongestFirstStepNs);
}

void SampleGate::pass(Measurement measurement, std::vector<Measurement>& passed) {
  const TimeNs t_ns = measurement.time();
  lanes_[measurement.sensor].stamps.add(t_ns);
  newest_ns_ = std::max(t_ns, newest_ns_.value_or(t_ns));
  passed.push_back(std::move(measurement));
}

}  // namespace reckon
