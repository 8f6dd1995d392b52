#include "estimator/integrity_monitor/integrity_monitor.h"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "estimator/core/units.h"
#include "estimator/integrity_monitor/tuning.h"

namespace reckon {
namespace {

using Kind = Activity::Kind;

constexpr std::string_view kStuckReason = "stuck";
constexpr std::string_view kContradictedReason = "contradicted";

bool givesPlaces(const Activity& activity) { return activity.kind == Kind::kFix || activity.kind == Kind::kOdometry; }

bool stands(const SensorRecord& record) { return record.activity().stands; }

TimeNs stillSince(const Activity& activity) {
  const bool is_exact = activity.repeats && activity.kind != Kind::kSpeed;
  return is_exact ? std::min(activity.moved_ns, activity.changed_ns) : activity.moved_ns;
}

/// For how long a sound sensor may repeat itself or show nothing, whatever the vehicle does.
double longestPauseS(const Activity& activity) {
  return givesPlaces(activity) ? kIntegrity.held_position_s : kIntegrity.repeat_over_usual * activity.usual_change_s;
}

/// Says what `reference` shows over a span in which `still` shows nothing, if that is more than both may err by.
std::optional<std::string> motionMissed(const SensorRecord& still, const SensorRecord& reference, TimeNs span_ns) {
  const Activity& own = still.activity();
  const Activity& other = reference.activity();
  const PathRecord::Motion motion = reference.path().between(own.t_ns - span_ns, own.t_ns);
  const auto shows = [&](double amount, std::string_view what) {
    return fmt::format("{} shows {:.1f}{} in {:.1f} s", reference.sensor().name, amount, what, motion.span_s);
  };
  // One of them may circle the other.
  const double apart_m =
      (still.sensor().T_body_sensor.translation - reference.sensor().T_body_sensor.translation).norm();
  const double limit_m =
      std::hypot(other.false_motion_m, own.missed_m + own.missed_speed * motion.span_s) + 2 * apart_m;
  if (motion.is_steady && motion.distance_m > limit_m && (own.sees_climb || other.is_level))
    return shows(motion.distance_m, " m of travel");

  const double limit_rad = kMotionEvidence.missed_rad + other.false_turn_rate * motion.span_s;
  if ((own.kind == Kind::kView || own.kind == Kind::kOdometry) && motion.turn_rad > limit_rad)
    return shows(toDegrees(motion.turn_rad), "° of turn");
  // To an IMU, steady motion reads like rest.
  if (own.kind == Kind::kInertial && motion.turn_change_rad > kMotionEvidence.missed_rad)
    return shows(toDegrees(motion.turn_change_rad), "° of uneven turn");
  return std::nullopt;
}

/// The same over long and short spans of the present stillness, since the motion may have begun at any time in it.
std::optional<std::string> motionMissed(const SensorRecord& still, const SensorRecord& reference) {
  const TimeNs still_ns = still.activity().t_ns - stillSince(still.activity());
  for (TimeNs span_ns = std::min(still_ns, kMotionEvidence.longest_span_ns); span_ns > kSecondNs / 2; span_ns /= 2) {
    if (std::optional<std::string> motion = motionMissed(still, reference, span_ns)) return motion;
  }
  return std::nullopt;
}

}  // namespace

IntegrityMonitor::State IntegrityMonitor::next(State state, Signal signal) {
  using enum State;
  switch (signal) {
    case Signal::kNoEvidence:
      return state == kSuspect ? kTrusted : state;
    case Signal::kEvidence:
      return state == kTrusted ? kSuspect : state == kRecovering ? kExcluded : state;
    case Signal::kLastingEvidence:
      return kExcluded;
    case Signal::kChange:
      return state == kExcluded ? kRecovering : state;
    case Signal::kLastingChange:
      return kTrusted;
  }
  return state;
}

void IntegrityMonitor::admit(SensorId id, const Sensor& sensor) {
  sensors_.insert_or_assign(id, Monitored{SensorRecord(sensor)});
}

bool IntegrityMonitor::add(SensorId id, const Reading& reading, std::size_t view) {
  Monitored& sensor = sensors_.at(id);
  sensor.record.add(reading, view);
  const bool was_excluded = sensor.isExcluded();
  const State state = next(sensor.state, was_excluded ? judgeExcluded(sensor) : judge(sensor));
  if (state == State::kTrusted && std::holds_alternative<GnssFix>(reading)) {
    judgeHeight(sensor);
    judgeDrift(sensor);
  }
  if (state == sensor.state) return false;
  const TimeNs t_ns = sensor.record.activity().t_ns;
  sensor.state = state;
  sensor.since_ns = t_ns;
  sensor.changes = state == State::kRecovering ? 1 : 0;
  if (sensor.isExcluded() == was_excluded) return false;

  const std::string& name = sensor.record.sensor().name;
  if (was_excluded) {
    sensor.record.forgetPath();
    reporter_.event({t_ns, Event::Kind::kSensorBack, name + " agrees with the motion again, and is taken back", name});
  } else {
    reporter_.event(
        {t_ns, Event::Kind::kSensorLost, fmt::format("{} is excluded: {}", name, sensor.evidence.text), name});
  }
  return true;
}

std::string_view IntegrityMonitor::refusal(SensorId id) const {
  const Monitored& sensor = sensors_.at(id);
  return sensor.state == State::kTrusted ? std::string_view() : sensor.evidence.reason;
}

void IntegrityMonitor::discount(SensorId id, GnssFix& fix) const {
  const std::optional<HeightStepDetector::Step>& step = sensors_.at(id).height.step();
  const std::optional<FixDriftDetector::Drift>& drift = sensors_.at(id).drift.drift();
  if (!step && !drift) return;
  if (step) fix.sigma_vertical_m = GnssSpec::kNoHeightSigmaM;
  const double drifted_m = drift ? drift->speed * toSeconds(fix.t_ns - drift->since_ns) : 0;
  fix.sigma_horizontal_m = std::hypot(fix.sigma_horizontal_m.value_or(0), step ? step->sideways_m : 0, drifted_m);
}

std::vector<SensorId> IntegrityMonitor::excluded() const {
  std::vector<SensorId> ids;
  for (const auto& [id, sensor] : sensors_) {
    if (sensor.isExcluded()) ids.push_back(id);
  }
  return ids;
}

std::vector<std::string> IntegrityMonitor::notes() const {
  std::vector<std::string> notes;
  for (const auto& [id, sensor] : sensors_) {
    if (sensor.isExcluded())
      notes.push_back(fmt::format("{} is excluded as {}", sensor.record.sensor().name, sensor.evidence.reason));
    if (sensor.drift.drift()) notes.push_back(sensor.record.sensor().name + ": its fixes drift against the wheels");
    if (sensor.height.step()) notes.push_back(sensor.record.sensor().name + ": its heights are left out");
  }
  return notes;
}

template <typename Predicate>
const SensorRecord* IntegrityMonitor::findOther(const SensorRecord& record, const Predicate& holds) const {
  for (const auto& [id, other] : sensors_) {
    const bool is_heard = record.activity().t_ns - other.record.activity().t_ns <= kMotionEvidence.longest_gap_ns;
    if (&other.record != &record && other.state == State::kTrusted && is_heard && holds(other.record))
      return &other.record;
  }
  return nullptr;
}

void IntegrityMonitor::judgeDrift(Monitored& receiver) {
  const SensorRecord& record = receiver.record;
  const SensorRecord* wheels = findOther(
      record, [](const SensorRecord& other) { return std::holds_alternative<WheelSpec>(other.sensor().spec); });
  const bool had_drifted = receiver.drift.drift().has_value();
  if (wheels == nullptr) {
    receiver.drift = {};
    return;
  }
  receiver.drift.add(record.newestMark(), wheels->newestMark());
  const std::optional<FixDriftDetector::Drift>& drift = receiver.drift.drift();
  if (drift.has_value() == had_drifted) return;
  const std::string& name = record.sensor().name;
  reporter_.event({record.activity().t_ns, drift ? Event::Kind::kWarning : Event::Kind::kNotice,
                   drift ? fmt::format("{}: its fixes drift by {:.1f} m/s against {}, and are discounted", name,
                                       drift->speed, wheels->sensor().name)
                         : name + ": its fixes no longer drift",
                   name});
}

void IntegrityMonitor::judgeHeight(Monitored& receiver) {
  const SensorRecord& record = receiver.record;
  const TimeNs t_ns = record.activity().t_ns;
  const SensorRecord* barometer = findOther(record, [&](const SensorRecord& other) {
    return std::holds_alternative<BarometerSpec>(other.sensor().spec) &&
           t_ns - other.activity().t_ns < kIntegrity.recent_ns;
  });
  const bool had_stepped = receiver.height.step().has_value();
  if (barometer == nullptr) {
    receiver.height = {};
  } else if (record.activity().sees_climb) {
    receiver.height.add(t_ns, record.position(), barometer->position().z(),
                        std::get<BarometerSpec>(barometer->sensor().spec).drift_m, excluded().empty());
  }
  const std::optional<HeightStepDetector::Step>& step = receiver.height.step();
  const std::string& name = record.sensor().name;
  if (had_stepped && !step) reporter_.event({t_ns, Event::Kind::kNotice, name + ": its heights are used again", name});
  if (had_stepped || !step || barometer == nullptr) return;
  reporter_.event(
      {t_ns, Event::Kind::kWarning,
       fmt::format("{}: its height has stepped by {:.1f} m and that of {} has not, so its heights are left out", name,
                   step->up_m, barometer->sensor().name),
       name});
}

IntegrityMonitor::Signal IntegrityMonitor::judge(Monitored& sensor) const {
  std::optional<Evidence> evidence = findRepetition(sensor.record);
  if (!evidence) evidence = findContradiction(sensor.record);
  if (!evidence) return Signal::kNoEvidence;
  sensor.evidence = std::move(*evidence);
  const Activity& own = sensor.record.activity();
  const bool has_lasted = sensor.state == State::kSuspect && own.t_ns - sensor.since_ns >= kIntegrity.suspect_ns &&
                          toSeconds(own.t_ns - stillSince(own)) >= longestPauseS(own);
  const bool has_repeated = sensor.state == State::kSuspect && own.kind == Kind::kSpeed && sensor.evidence.is_exact;
  return has_lasted || has_repeated ? Signal::kLastingEvidence : Signal::kEvidence;
}

IntegrityMonitor::Signal IntegrityMonitor::judgeExcluded(Monitored& sensor) const {
  const Activity& own = sensor.record.activity();
  if (!sensor.evidence.is_exact && isNoLongerCarried(sensor.record)) return Signal::kLastingChange;
  if (sensor.evidence.is_exact ? own.repeats : !own.moves) {
    const TimeNs unchanged_ns = own.t_ns - (sensor.evidence.is_exact ? own.changed_ns : own.moved_ns);
    const bool is_stuck_again = sensor.state == State::kRecovering && (unchanged_ns > kMotionEvidence.longest_span_ns ||
                                                                       findContradiction(sensor.record).has_value());
    return is_stuck_again ? Signal::kEvidence : Signal::kNoEvidence;
  }
  const bool has_lasted =
      ++sensor.changes >= kIntegrity.changes_to_recover && own.t_ns - sensor.since_ns >= kIntegrity.recovering_ns;
  return has_lasted ? Signal::kLastingChange : Signal::kChange;
}

std::optional<IntegrityMonitor::Evidence> IntegrityMonitor::findRepetition(const SensorRecord& record) const {
  const Activity& own = record.activity();
  if (own.repeats_under_noise) return findQuiet(record);
  // A place that repeats since a stop may be right, until an IMU feels the vehicle move off.
  const auto moves_off = [&](const SensorRecord& other) {
    const TimeNs from_ns = std::max(own.changed_ns, own.t_ns - kIntegrity.moving_off_ns);
    return other.path().between(from_ns, own.t_ns).speed_change > kIntegrity.moving_off_speed;
  };
  if (!own.repeats) return std::nullopt;
  if (!own.cannot_repeat && (!givesPlaces(own) || findOther(record, moves_off) == nullptr)) return std::nullopt;
  const double repeated_s = toSeconds(own.t_ns - own.changed_ns);
  if (own.kind == Kind::kInertial && repeated_s < std::max(kIntegrity.least_repeat_s, longestPauseS(own)))
    return std::nullopt;
  if (own.kind == Kind::kSpeed || own.kind == Kind::kOther) {
    const auto moves = [&](const SensorRecord& other) {
      return other.hintsAtMotionAfter(own.t_ns - kIntegrity.recent_ns);
    };
    if (repeated_s < std::max(kIntegrity.slow_repeat_s, longestPauseS(own)) || findOther(record, moves) == nullptr)
      return std::nullopt;
  }
  // A vehicle that has run into something does stop at once, and a quiet sensor then repeats itself.
  if (own.kind != Kind::kSpeed && findOther(record, stands) != nullptr) return std::nullopt;
  return Evidence{kStuckReason,
                  fmt::format("it is stuck, having repeated one {} exactly for {:.2f} s",
                              own.kind == Kind::kView ? "image" : "reading", repeated_s),
                  true};
}

/// An IMU also goes quiet when it is put down, so another sensor must show that the motion goes on.
std::optional<IntegrityMonitor::Evidence> IntegrityMonitor::findQuiet(const SensorRecord& record) const {
  const Activity& own = record.activity();
  const double quiet_s = toSeconds(own.t_ns - own.changed_ns);
  if (quiet_s < kIntegrity.quiet_s || quiet_s > kIntegrity.quiet_excuse_s) return std::nullopt;
  const auto goes_on = [&](const SensorRecord& other) {
    if (other.activity().kind == Kind::kView) return other.hintsAtMotionAfter(own.t_ns - kIntegrity.suspect_ns);
    return other.path().between(own.changed_ns, own.t_ns).distance_m > other.activity().false_motion_m;
  };
  const SensorRecord* reference = findOther(record, goes_on);
  if (reference == nullptr || findOther(record, stands) != nullptr) return std::nullopt;
  return Evidence{kStuckReason,
                  fmt::format("it is stuck, having held one reading under a little noise while {} shows motion",
                              reference->sensor().name),
                  true};
}

std::optional<IntegrityMonitor::Evidence> IntegrityMonitor::findContradiction(const SensorRecord& record) const {
  const Activity& own = record.activity();
  if (own.moves || own.kind == Kind::kOther) return std::nullopt;
  std::optional<std::string> motion;
  findOther(record, [&](const SensorRecord& reference) {
    motion = motionMissed(record, reference);
    if (motion && !isCredible(reference, record)) motion.reset();
    return motion.has_value();
  });
  if (!motion && own.kind == Kind::kView && own.stopped_abruptly) {
    const TimeNs after_ns = std::max(own.moved_ns, own.t_ns - kIntegrity.suspect_ns);
    const auto goes_on = [&](const SensorRecord& other) { return other.hintsAtMotionAfter(after_ns); };
    const SensorRecord* reference = findOther(record, goes_on);
    if (reference != nullptr && findOther(record, stands) == nullptr && own.t_ns - own.moved_ns < kIntegrity.recent_ns)
      motion = fmt::format("{} goes on showing motion", reference->sensor().name);
  }
  if (!motion) return std::nullopt;
  const bool is_exact = own.kind != Kind::kSpeed && own.repeats && own.changed_ns - own.moved_ns < kIntegrity.recent_ns;
  return Evidence{kContradictedReason,
                  fmt::format("it shows a standstill while {}. Is it stuck{}?", *motion,
                              own.kind == Kind::kFix ? "" : ", or is the vehicle carried"),
                  is_exact};
}

/// Whether the motion that `reference` shows outweighs the standstill that `record` shows.
bool IntegrityMonitor::isCredible(const SensorRecord& reference, const SensorRecord& record) const {
  const Activity& own = record.activity();
  // Only fixes tell of a vehicle that is carried, so only other fixes can outvote them.
  const bool is_fix = reference.activity().kind == Kind::kFix;
  const auto outvotes = [&](const SensorRecord& other) {
    const Kind kind = other.activity().kind;
    const bool has_a_vote = kind == Kind::kFix || (!is_fix && (kind == Kind::kSpeed || kind == Kind::kOdometry));
    return &other != &reference && has_a_vote && motionMissed(other, reference).has_value();
  };
  if (findOther(record, outvotes) != nullptr) return false;
  if (!reference.activity().can_slip || own.stopped_abruptly || (own.repeats && own.kind != Kind::kInertial))
    return true;
  // Wheels that spin shake the vehicle, so an IMU cannot confirm them.
  const auto confirms = [&](const SensorRecord& other) {
    const PathRecord::Motion motion = other.path().between(stillSince(own), own.t_ns);
    return &other != &reference && motion.distance_m > other.activity().false_motion_m;
  };
  return findOther(record, confirms) != nullptr;
}

/// A speed of zero is right again once the vehicle stands. A position that was left behind is not.
bool IntegrityMonitor::isNoLongerCarried(const SensorRecord& record) const {
  const Activity& own = record.activity();
  const auto has_stood = [&](const SensorRecord& other) {
    const PathRecord::Motion motion = other.path().between(own.t_ns - kMotionEvidence.longest_span_ns, own.t_ns);
    return other.activity().kind == Kind::kFix && 2 * motion.span_s > toSeconds(kMotionEvidence.longest_span_ns) &&
           motion.distance_m < kIntegrity.rest_share * other.activity().false_motion_m;
  };
  const auto contradicts = [&](const SensorRecord& other) { return motionMissed(record, other).has_value(); };
  return own.kind == Kind::kSpeed && findOther(record, has_stood) != nullptr &&
         findOther(record, contradicts) == nullptr;
}

}  // namespace reckon
