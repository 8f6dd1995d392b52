#include "estimator/checks/readings/reading_watch.h"

#include <cmath>

#include <fmt/core.h>

#include "estimator/sensors/sample_checks.h"

namespace reckon::checks {
namespace {

constexpr double kJudgeEveryS = 2.5;
constexpr double kWarnEveryS = 60;
/// Lest a day of sound readings hide a new fault, or an old fault never end. The last notes stand for a while.
constexpr double kForgetEveryS = 600;
constexpr double kRelearnS = 30;

/// Either way, since time may jump back.
bool areApart(TimeNs a_ns, TimeNs b_ns, double seconds) {
  return std::abs(toSeconds(a_ns) - toSeconds(b_ns)) >= seconds;
}

std::string noteOf(const Sensor& sensor, const Finding& finding) {
  std::string note = fmt::format("{}: {}. {}", sensor.name, finding.message, finding.remedy);
  for (const Correction& change : finding.corrections) note += " --set " + change.assignment();
  return note;
}

/// Null unless both the sensor and the sample are of that type.
template <typename Spec, typename Sample>
const Sample* sampleOf(const Sensor& sensor, const Measurement& measurement) {
  return std::holds_alternative<Spec>(sensor.spec) ? std::get_if<Sample>(&measurement.reading) : nullptr;
}

template <typename Readings, typename Variant>
Readings& holding(Variant& variant) {
  return std::holds_alternative<Readings>(variant) ? std::get<Readings>(variant) : variant.template emplace<Readings>();
}

}  // namespace

void ReadingWatch::add(const Sensor& sensor, const Measurement& measurement) {
  Watched& watched = sensors_[measurement.sensor];
  if (watched.revision != sensor.revision) watched = {.revision = sensor.revision};

  if (const auto* imu = sampleOf<ImuSpec, ImuSample>(sensor, measurement)) {
    holding<ImuReadings>(watched.readings).add(*imu);
  } else if (const auto* wheel = sampleOf<WheelSpec, WheelSample>(sensor, measurement)) {
    holding<WheelReadings>(watched.readings).add(*wheel);
  } else if (const auto* pressure = sampleOf<BarometerSpec, BarometerSample>(sensor, measurement)) {
    holding<PressureReadings>(watched.readings).add(*pressure);
  } else if (const auto* field = sampleOf<MagnetometerSpec, MagnetometerSample>(sensor, measurement)) {
    holding<FieldReadings>(watched.readings).add(std::get<MagnetometerSpec>(sensor.spec).calibratedField(*field));
  } else if (const auto* fix = sampleOf<GnssSpec, GnssFix>(sensor, measurement)) {
    addFix(measurement.sensor, sensor, *fix);
  }

  const TimeNs t_ns = measurement.time();
  if (!watched.judged_ns) watched.judged_ns = watched.since_ns = t_ns;
  if (areApart(t_ns, *watched.judged_ns, kJudgeEveryS)) judge(sensor, t_ns, watched);
}

void ReadingWatch::addFix(SensorId id, const Sensor& receiver, const GnssFix& fix) {
  if (fix_ && id != receiver_ && !areApart(fix.t_ns, fix_->t_ns, kWarnEveryS)) return;
  const std::optional<UsableFix> usable = usableFix(receiver, fix);
  if (!usable) return;
  fix_ = usable;
  receiver_ = id;
  for (auto& [other, watched] : sensors_) {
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

void ReadingWatch::judge(const Sensor& sensor, TimeNs t_ns, Watched& watched) {
  watched.judged_ns = t_ns;
  if (watched.has_forgotten && !areApart(t_ns, watched.since_ns, kRelearnS)) return;
  watched.notes.clear();
  for (const Finding& finding : findings(sensor, watched)) {
    if (finding.verdict < Verdict::kWarning) continue;
    watched.notes.push_back(noteOf(sensor, finding));
    const auto [warned, is_new] = watched.warned_ns.try_emplace(finding.check, t_ns);
    if (!is_new && !areApart(t_ns, warned->second, kWarnEveryS)) continue;
    warned->second = t_ns;
    reporter_.event({t_ns, Event::Kind::kWarning, watched.notes.back(), sensor.name});
  }
  // What is wrong with wheels is their calibration, which lasts, and shows only while they turn.
  if (std::holds_alternative<WheelReadings>(watched.readings) || !areApart(t_ns, watched.since_ns, kForgetEveryS))
    return;
  watched.readings = std::monostate();
  watched.since_ns = t_ns;
  watched.has_forgotten = true;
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
