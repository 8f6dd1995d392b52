#include "daemon/pipeline/monitor.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace reckon {
namespace {

constexpr TimeNs kWarningIntervalNs = 10 * kSecondNs;
constexpr int kIntervalsInARate = 50;
/// A longer one is a jump of the clock, and says nothing of the rate.
constexpr double kLongestIntervalS = 60;
/// A sensor stays in use for this long, or this many of its periods if that is longer. Either outlasts one missed turn:
/// a graph reports its samples once a second.
constexpr double kInUseForS = 2.5;
constexpr double kInUseForPeriods = 2.5;

}  // namespace

Monitor::Monitor(const Rig& rig, Outlet& outlet) : outlet_(outlet), tallies_(kMaxSensors) {
  setRig(rig);
  health_.stage(Stage::kLocal) = health_.stage(Stage::kGlobal) = {.method = "none", .status = {}};
}

void Monitor::setRig(const Rig& rig) {
  const std::lock_guard lock(mutex_);
  for (std::size_t id = 0; id < rig.sensors.size(); ++id) {
    const Sensor& sensor = rig.sensors[id];
    Tally& tally = tallies_.at(id);
    const bool is_same = tally.health.name == sensor.name && tally.health.type == sensor.type();
    if (tally.removed || !is_same) {
      std::erase_if(warned_ns_, [&](const auto& entry) { return entry.first.starts_with(tally.health.name + "/"); });
      tally = {is_same ? tally.health : SensorHealth{.name = sensor.name, .type = std::string(sensor.type())}};
    }
    tally.removed = sensor.state == Sensor::State::kRemoved;
    tally.health.enabled = sensor.isEnabled();
  }
}

void Monitor::setUnused(SensorId sensor, const std::string& because) {
  const std::lock_guard lock(mutex_);
  SensorHealth& health = tallies_.at(sensor).health;
  if (!health.in_use || !because.empty()) health.note = because;
  health.in_use = because.empty();
}

void Monitor::setDriverNote(SensorId sensor, const std::string& text) {
  const std::lock_guard lock(mutex_);
  tallies_.at(sensor).driver_note = text;
}

void Monitor::used(SensorId sensor) {
  const std::lock_guard lock(mutex_);
  Tally& tally = tallies_.at(sensor);
  ++tally.health.used;
  tally.used_at_ns = health_.t_ns;
}

void Monitor::rejected(SensorId sensor, std::string_view reason, std::string_view detail) {
  const std::lock_guard lock(mutex_);
  SensorHealth& health = tallies_.at(sensor).health;
  const std::uint64_t count = ++health.rejected[std::string(reason)];
  if (detail.empty()) return;
  if (health.in_use) health.note = detail;
  if (!mayWarn(fmt::format("{}/{}", health.name, reason))) return;
  const std::string lead_in = detail.starts_with(health.name) ? "" : health.name + ": ";
  outlet_.event({health_.t_ns, Event::Kind::kWarning,
                 fmt::format("{}{} (left out as {}, {} so far)", lead_in, detail, reason, count), health.name});
}

void Monitor::defaulted(SensorId sensor, std::string_view reason) {
  const std::lock_guard lock(mutex_);
  ++tallies_.at(sensor).health.defaulted[std::string(reason)];
}

void Monitor::judged(SensorId sensor, const JudgedFix& fix) {
  const std::lock_guard lock(mutex_);
  outlet_.fix(tallies_.at(sensor).health.name, fix);
}

void Monitor::event(const Event& event) {
  const std::lock_guard lock(mutex_);
  outlet_.event({event.t_ns != 0 ? event.t_ns : health_.t_ns, event.kind, event.message, event.sensor});
}

void Monitor::received(SensorId sensor, std::optional<TimeNs> t_ns) {
  const auto now = std::chrono::steady_clock::now();
  const std::lock_guard lock(mutex_);
  Tally& tally = tallies_.at(sensor);
  ++tally.health.received;
  tally.arrival = now;
  if (!t_ns) return;
  tally.received_at_ns = health_.t_ns;
  const double interval_s = toSeconds(*t_ns) - toSeconds(tally.last_ns.value_or(*t_ns));
  if (interval_s > 0 && interval_s < kLongestIntervalS) {
    tally.intervals = std::min(tally.intervals + 1, kIntervalsInARate);
    tally.mean_interval_s += (interval_s - tally.mean_interval_s) / tally.intervals;
  }
  tally.last_ns = t_ns;
}

void Monitor::unpaired(SensorId sensor) {
  const std::lock_guard lock(mutex_);
  ++tallies_.at(sensor).health.unpaired;
}

void Monitor::countFrame() {
  const std::lock_guard lock(mutex_);
  ++health_.frames;
}

void Monitor::setResets(std::uint32_t resets) {
  const std::lock_guard lock(mutex_);
  health_.resets = resets;
}

void Monitor::setClockShift(TimeNs shift_ns) {
  const std::lock_guard lock(mutex_);
  health_.clock_shift_ns = shift_ns;
}

void Monitor::setMethod(Stage stage, std::string method) {
  const std::lock_guard lock(mutex_);
  health_.stage(stage).method = std::move(method);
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

std::vector<Monitor::UsedSensor> Monitor::latelyUsed() const {
  const std::lock_guard lock(mutex_);
  std::vector<UsedSensor> sensors;
  for (std::size_t id = 0; id < tallies_.size(); ++id) {
    const Tally& tally = tallies_[id];
    if (tally.removed || !tally.health.enabled || !tally.used_at_ns) continue;
    // A graph goes on reporting a sensor's samples for seconds after the last one came.
    const TimeNs last_ns = std::min(*tally.used_at_ns, tally.received_at_ns.value_or(*tally.used_at_ns));
    if (toSeconds(health_.t_ns - last_ns) > std::max(kInUseForS, kInUseForPeriods * tally.mean_interval_s)) continue;
    sensors.push_back({static_cast<SensorId>(id), tally.health.name, tally.health.type == CameraSpec::kType});
  }
  return sensors;
}

Health Monitor::health() const {
  const std::lock_guard lock(mutex_);
  const auto now = std::chrono::steady_clock::now();
  Health health = health_;
  for (const Tally& tally : tallies_) {
    if (tally.removed) continue;
    SensorHealth& sensor = health.sensors.emplace_back(tally.health);
    if (!tally.driver_note.empty()) sensor.note = tally.driver_note;
    if (tally.mean_interval_s > 0) sensor.rate_hz = 1 / tally.mean_interval_s;
    if (tally.arrival) sensor.age_s = std::chrono::duration<double>(now - *tally.arrival).count();
  }
  return health;
}

void Monitor::advanceTo(TimeNs t_ns) {
  const std::lock_guard lock(mutex_);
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
