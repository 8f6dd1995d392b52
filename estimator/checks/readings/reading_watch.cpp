#include "estimator/checks/readings/reading_watch.h"

#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace reckon::checks {
namespace {

constexpr double kJudgeEveryS = 2.5;
constexpr double kWarnEveryS = 60;

/// Either way, since time may jump back.
bool areApart(TimeNs a_ns, TimeNs b_ns, double seconds) {
  return std::abs(toSeconds(a_ns) - toSeconds(b_ns)) >= seconds;
}

std::string noteOf(const Sensor& sensor, const Finding& finding) {
  std::string note = fmt::format("{}: {}. {}", sensor.name, finding.message, finding.remedy);
  for (const Correction& change : finding.corrections) note += " --set " + change.assignment();
  return note;
}

template <typename Readings, typename Variant>
Readings& holding(Variant& variant) {
  return std::holds_alternative<Readings>(variant) ? std::get<Readings>(variant) : variant.template emplace<Readings>();
}

}  // namespace

bool ReadingWatch::add(const Sensor& sensor, const Measurement& measurement) {
  Watched& watched = sensors_[measurement.sensor];
  const bool is_stale = watched.revision != sensor.revision;
  if (is_stale) watched = {.revision = sensor.revision};

  const auto* magnetometer = std::get_if<MagnetometerSpec>(&sensor.spec);
  if (const auto* imu = std::get_if<ImuSample>(&measurement.reading)) {
    holding<ImuReadings>(watched.readings).add(*imu);
  } else if (const auto* wheel = std::get_if<WheelSample>(&measurement.reading)) {
    holding<WheelReadings>(watched.readings).add(*wheel);
  } else if (const auto* pressure = std::get_if<BarometerSample>(&measurement.reading)) {
    holding<PressureReadings>(watched.readings).add(*pressure);
  } else if (const auto* field = std::get_if<MagnetometerSample>(&measurement.reading); field && magnetometer) {
    holding<FieldReadings>(watched.readings).add(calibratedField(*magnetometer, *field));
  } else {
    addFix(sensor, measurement);
  }

  const TimeNs t_ns = measurement.time();
  if (!watched.judged_ns) watched.judged_ns = t_ns;
  return areApart(t_ns, *watched.judged_ns, kJudgeEveryS) ? judge(sensor, t_ns, watched) : is_stale;
}

void ReadingWatch::addFix(const Sensor& receiver, const Measurement& measurement) {
  const auto* fix = std::get_if<GnssFix>(&measurement.reading);
  if (fix == nullptr || !std::holds_alternative<GnssSpec>(receiver.spec)) return;
  if (fix_ && measurement.sensor != receiver_ && !areApart(fix->t_ns, fix_->t_ns, kWarnEveryS)) return;
  const std::optional<UsableFix> usable = usableFix(receiver, *fix);
  if (!usable) return;
  fix_ = usable;
  receiver_ = measurement.sensor;
  for (auto& [id, watched] : sensors_) {
    if (auto* wheel = std::get_if<WheelReadings>(&watched.readings)) wheel->add(*usable);
  }
}

Findings ReadingWatch::findings(const Sensor& sensor, const Watched& watched) const {
  return std::visit(
      [&]<typename Readings>(const Readings& readings) -> Findings {
        if constexpr (std::is_same_v<Readings, FieldReadings>) {
          return readings.findings(sensor, fix_);
        } else if constexpr (std::is_same_v<Readings, std::monostate>) {
          return {};
        } else {
          return readings.findings(sensor);
        }
      },
      watched.readings);
}

bool ReadingWatch::judge(const Sensor& sensor, TimeNs t_ns, Watched& watched) {
  watched.judged_ns = t_ns;
  const std::vector<std::string> before = std::exchange(watched.notes, {});
  for (const Finding& finding : findings(sensor, watched)) {
    if (finding.verdict < Verdict::kWarning) continue;
    watched.notes.push_back(noteOf(sensor, finding));
    const auto [warned, is_new] = watched.warned_ns.try_emplace(finding.check, t_ns);
    if (!is_new && !areApart(t_ns, warned->second, kWarnEveryS)) continue;
    warned->second = t_ns;
    reporter_.event({t_ns, Event::Kind::kWarning, watched.notes.back()});
  }
  return watched.notes != before;
}

std::vector<std::string> ReadingWatch::notes(const Rig& rig) const {
  std::vector<std::string> all;
  for (const auto& [id, watched] : sensors_) {
    if (id >= rig.sensors.size() || !rig[id].isEnabled() || rig[id].revision != watched.revision) continue;
    all.insert(all.end(), watched.notes.begin(), watched.notes.end());
  }
  return all;
}

}  // namespace reckon::checks
