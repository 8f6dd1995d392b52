#include "daemon/pipeline/monitor.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace reckon {
namespace {

constexpr TimeNs kWarningIntervalNs = 10 * kSecondNs;
constexpr int kIntervalsInARate = 50;

}  // namespace

Monitor::Monitor(const StagePlan& plan, Outlet& outlet) : outlet_(outlet), timings_(plan.roles.size()) {
  for (std::size_t id = 0; id < plan.roles.size(); ++id) {
    health_.sensors.push_back({.name = plan.rig[id].name,
                               .type = std::string(plan.rig[id].type()),
                               .in_use = plan.roles[id].isUsed(),
                               .note = plan.roles[id].unused_because});
  }
  health_.stage(Stage::kLocal).method = plan.local_method;
  health_.stage(Stage::kGlobal) = {.method = plan.global_method, .status = {.waiting_for = plan.no_global_because}};
}

void Monitor::used(SensorId sensor) {
  const std::lock_guard lock(mutex_);
  ++health_.sensors.at(sensor).used;
}

void Monitor::rejected(SensorId sensor, std::string_view reason, std::string_view detail) {
  const std::lock_guard lock(mutex_);
  SensorHealth& health = health_.sensors.at(sensor);
  const std::uint64_t count = ++health.rejected[std::string(reason)];
  if (detail.empty()) return;
  if (health.in_use) health.note = detail;
  if (!mayWarn(fmt::format("{}/{}", health.name, reason))) return;
  const std::string lead_in = detail.starts_with(health.name) ? "" : health.name + ": ";
  outlet_.event({health_.t_ns, Event::Kind::kWarning,
                 fmt::format("{}{} (left out as {}, {} so far)", lead_in, detail, reason, count)});
}

void Monitor::defaulted(SensorId sensor, std::string_view reason) {
  const std::lock_guard lock(mutex_);
  ++health_.sensors.at(sensor).defaulted[std::string(reason)];
}

void Monitor::event(const Event& event) {
  const std::lock_guard lock(mutex_);
  outlet_.event({event.t_ns != 0 ? event.t_ns : health_.t_ns, event.kind, event.message});
}

void Monitor::received(SensorId sensor) {
  const auto now = std::chrono::steady_clock::now();
  const std::lock_guard lock(mutex_);
  ++health_.sensors.at(sensor).received;
  timings_[sensor].arrival = now;
}

void Monitor::stamped(SensorId sensor, TimeNs t_ns) {
  const std::lock_guard lock(mutex_);
  if (health_.sensors.at(sensor).in_use) advanceTo(t_ns);
  Timing& timing = timings_.at(sensor);
  if (timing.last_ns && t_ns > *timing.last_ns) {
    const double interval_s = toSeconds(t_ns) - toSeconds(*timing.last_ns);
    timing.intervals = std::min(timing.intervals + 1, kIntervalsInARate);
    timing.mean_interval_s += (interval_s - timing.mean_interval_s) / timing.intervals;
  }
  timing.last_ns = t_ns;
}

void Monitor::unpaired(SensorId sensor) {
  const std::lock_guard lock(mutex_);
  ++health_.sensors.at(sensor).unpaired;
}

void Monitor::countFrame() {
  const std::lock_guard lock(mutex_);
  ++health_.frames;
}

void Monitor::setResets(std::uint32_t resets) {
  const std::lock_guard lock(mutex_);
  health_.resets = resets;
}

void Monitor::setStatus(Stage stage, StageStatus status) {
  const std::lock_guard lock(mutex_);
  health_.stage(stage).status = std::move(status);
}

void Monitor::failed(Stage stage, Event::Kind kind, std::string_view message) {
  const std::lock_guard lock(mutex_);
  const char* name = kStageNames.at(static_cast<std::size_t>(stage));
  if (mayWarn(name)) outlet_.event({health_.t_ns, kind, fmt::format("the {} stage failed: {}", name, message)});
}

Health Monitor::health() const {
  const std::lock_guard lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  Health health = health_;
  for (std::size_t id = 0; id < timings_.size(); ++id) {
    const Timing& timing = timings_[id];
    if (timing.mean_interval_s > 0) health.sensors[id].rate_hz = 1 / timing.mean_interval_s;
    if (timing.arrival) health.sensors[id].age_s = std::chrono::duration<double>(now - *timing.arrival).count();
  }
  return health;
}

void Monitor::advanceTo(TimeNs t_ns) {
  if (health_.t_ns == 0) {
    for (auto& [subject, warned_ns] : warned_ns_) warned_ns = t_ns;  // Warnings from before the first stamp.
  }
  health_.t_ns = std::max(health_.t_ns, t_ns);
}

bool Monitor::mayWarn(const std::string& subject) {
  const auto [entry, is_first] = warned_ns_.try_emplace(subject, health_.t_ns);
  if (!is_first && health_.t_ns - entry->second < kWarningIntervalNs) return false;
  entry->second = health_.t_ns;
  return true;
}

}  // namespace reckon
