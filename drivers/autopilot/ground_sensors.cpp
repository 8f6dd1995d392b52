#include "drivers/autopilot/ground_sensors.h"

#include <algorithm>
#include <cstdlib>

namespace reckon {
namespace {

/// Nothing once every instance is taken.
std::optional<SensorId> idInOrderHeard(AutopilotSensor kind, unsigned own_id, std::vector<unsigned>& heard) {
  const auto instance = static_cast<int>(std::ranges::find(heard, own_id) - heard.begin());
  if (instance == kAutopilotInstances) return std::nullopt;
  if (instance == std::ssize(heard)) heard.push_back(own_id);
  return autopilotSensorId(kind, instance);
}

}  // namespace

std::optional<Measurement> GroundSensors::addRange(unsigned own_id, const RangeSample& sample) {
  const std::optional<SensorId> id = idInOrderHeard(AutopilotSensor::kRange, own_id, range_ids_);
  if (!id) return std::nullopt;
  newest_range_ = sample;
  return Measurement{*id, sample};
}

std::optional<Measurement> GroundSensors::addFlow(unsigned own_id, TimeNs t_ns, const IntegratedFlow& flow,
                                                  Reporter& reporter) {
  constexpr TimeNs kRangeIsFreshNs = 500 * kMillisecondNs;
  const std::optional<SensorId> id = idInOrderHeard(AutopilotSensor::kFlow, own_id, flow_ids_);
  if (!id) return std::nullopt;
  std::optional<FlowSample> sample = flow.sampleAt(t_ns);
  if (!sample) {
    reporter.rejected(*id, "no_flow", "");
    return std::nullopt;
  }
  if (!sample->distance_m && newest_range_.distance_m > 0 && std::abs(t_ns - newest_range_.t_ns) < kRangeIsFreshNs) {
    sample->distance_m = newest_range_.distance_m;
  }
  return Measurement{*id, *sample};
}

}  // namespace reckon
