#include "estimator/sync/clock_guard.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

#include "estimator/sensors/rig.h"
#include "estimator/sensors/sample_checks.h"
#include "estimator/sync/sync_options.h"
#include "estimator/sync/tuning.h"

namespace reckon {
namespace {

std::string otherClockNote(std::string_view name, TimeNs lead_ns, std::string_view other) {
  return fmt::format("{}'s stamps are {:.3f} s {} {}'s. All sensors must share one clock", name,
                     std::abs(toSeconds(lead_ns)), lead_ns > 0 ? "ahead of" : "behind", other);
}

}  // namespace

void ClockGuard::admit(SensorId id, const Sensor& sensor) {
  forget(id);
  Lane& lane = lanes_[id];
  if (lane.name != sensor.name) lane = {.name = sensor.name, .stamps = PeriodEstimate(sensor.rate_hz, 0)};
  lane.leads = !sensor.observes().isAbsolute();
}

void ClockGuard::forget(SensorId id) {
  std::erase_if(strays_, [id](const Measurement& stray) { return stray.sensor == id; });
  lanes_[id].run.reset();
  lanes_[id].note.clear();
}

ClockGuard::Verdict& ClockGuard::add(Measurement measurement) {
  verdict_.breaks = false;
  verdict_.passed.clear();
  const SensorId id = measurement.sensor;
  TimeNs t_ns = 0;
  if (__builtin_add_overflow(measurement.time(), shift_ns_, &t_ns) || !isClockReading(t_ns)) {
    reporter_.rejected(id, "wild_stamp", fmt::format("no clock reads {} s", formatSeconds(measurement.time())));
    return verdict_;
  }
  measurement.setTime(t_ns);
  Lane& lane = lanes_[id];
  if (fits(lane, t_ns)) {
    dropStrays(id);
    pass(std::move(measurement));
    return verdict_;
  }
  const int longest_run =
      pixelsIn(measurement.reading) != nullptr ? kClockGuard.longest_run_images : kClockGuard.longest_run_samples;
  hold(std::move(measurement));
  const Run& run = *lane.run;
  const bool is_contradicted = run.samples > 1 && run.samples_alone == 1;
  if (showsAJump(lane)) {
    jumpTo(id);
  } else if (is_contradicted && run.newest_ns - run.first_ns >= kClockGuard.run_of_another_clock_ns) {
    nameOtherClock(lane, t_ns - *now_ns_);
    dropStrays(id);
  } else if (run.samples >= longest_run) {
    dropStrays(id);
  }
  return verdict_;
}

ClockGuard::Verdict& ClockGuard::finish() {
  verdict_ = {};
  if (!now_ns_ && !strays_.empty()) jumpTo(strays_.back().sensor);
  while (!strays_.empty()) dropStrays(strays_.front().sensor);
  return verdict_;
}

std::vector<std::string> ClockGuard::notes() const {
  std::vector<std::string> notes;
  for (const Lane& lane : lanes_) {
    if (!lane.note.empty()) notes.push_back(lane.note);
  }
  return notes;
}

bool ClockGuard::fits(const Lane& lane, TimeNs t_ns) const {
  if (!now_ns_) return false;
  const bool is_near_now = std::abs(t_ns - *now_ns_) <= kClockGuard.largest_latency_ns;
  const std::optional<TimeNs> last_ns = lane.stamps.last();
  if (!last_ns) return is_near_now;
  const TimeNs longest_step_ns =
      std::max(kClockGuard.largest_latency_ns, kClockGuard.periods_in_a_step * lane.stamps.period());
  const bool goes_on = t_ns - *last_ns <= longest_step_ns && lane.is_in_step;
  return t_ns - *last_ns >= -kClockGuard.largest_step_back_ns && (is_near_now || goes_on);
}

void ClockGuard::pass(Measurement measurement) {
  Lane& lane = lanes_[measurement.sensor];
  const TimeNs t_ns = measurement.time();
  if (!lane.stamps.last() || t_ns > *lane.stamps.last()) lane.stamps.add(t_ns);
  lane.note.clear();
  lane.is_in_step = true;
  if (lane.leads) ++beats_;
  if (t_ns >= *now_ns_) {
    now_ns_ = t_ns;
    keeper_ = lane.name;
  }
  verdict_.passed.push_back(std::move(measurement));
}

void ClockGuard::hold(Measurement measurement) {
  std::optional<Run>& run = lanes_[measurement.sensor].run;
  const TimeNs t_ns = measurement.time();
  if (run && (t_ns < run->newest_ns || t_ns - run->newest_ns > kLongestBridgedGapNs)) dropStrays(measurement.sensor);
  if (!run) run = {.first_ns = t_ns, .alone_since_ns = t_ns, .beats = beats_};
  if (std::exchange(run->beats, beats_) != beats_) {
    run->alone_since_ns = t_ns;
    run->samples_alone = 0;
  }
  run->newest_ns = t_ns;
  ++run->samples;
  ++run->samples_alone;
  strays_.push_back(std::move(measurement));
}

bool ClockGuard::showsAJump(const Lane& lane) const {
  const Run& run = *lane.run;
  if (!now_ns_ && lane.leads) return run.samples >= kClockGuard.samples_in_a_start;
  const TimeNs alone_ns = run.newest_ns - run.alone_since_ns;
  return run.samples_alone >= kClockGuard.samples_in_a_jump &&
         alone_ns >= (lane.leads ? kClockGuard.alone_in_a_jump_ns : kClockGuard.largest_latency_ns);
}

/// The sensor's strays give the common time from now on. Those of other sensors that agree with them pass too.
void ClockGuard::jumpTo(SensorId id) {
  const Run run = *lanes_[id].run;
  const auto agrees = [&](TimeNs t_ns) {
    return t_ns >= run.first_ns - kClockGuard.largest_latency_ns &&
           t_ns <= run.newest_ns + kClockGuard.largest_latency_ns;
  };
  TimeNs first_ns = run.first_ns;
  for (const Measurement& stray : strays_) {
    if (agrees(stray.time())) first_ns = std::min(first_ns, stray.time());
  }
  const TimeNs old_shift_ns = shift_ns_;
  if (now_ns_) announceJump(lanes_[id], first_ns);
  const TimeNs move_ns = shift_ns_ - old_shift_ns;
  now_ns_ = first_ns + move_ns;

  for (Lane& lane : lanes_) {
    lane.run.reset();
    lane.is_in_step = false;
  }
  for (Measurement& stray : std::exchange(strays_, {})) {
    const bool passes = agrees(stray.time());
    stray.setTime(stray.time() + move_ns);
    passes ? pass(std::move(stray)) : hold(std::move(stray));
  }
}

void ClockGuard::announceJump(const Lane& lane, TimeNs first_ns) {
  const TimeNs jump_ns = first_ns - *now_ns_;
  std::string message = fmt::format("time jumped {} by {:.3f} s at {}", jump_ns > 0 ? "ahead" : "back",
                                    std::abs(toSeconds(jump_ns)), lane.name);
  // A file that is merged by time gives all of one clock's samples before the other's.
  if (!lane.stamps.last()) message = otherClockNote(lane.name, jump_ns, keeper_);
  if (jump_ns <= 0) {
    shift_ns_ += kClockGuard.gap_of_a_jump_back_ns - jump_ns;
    message += fmt::format("; {:.3f} s is added to every stamp from now on", toSeconds(shift_ns_));
  } else if (first_ns - shift_ns_ > *now_ns_) {
    shift_ns_ = 0;
  }
  verdict_.breaks = jump_ns <= 0 || jump_ns > kLongestBridgedGapNs;
  reporter_.event({*now_ns_, Event::Kind::kWarning, message});
}

void ClockGuard::nameOtherClock(Lane& lane, TimeNs lead_ns) {
  if (!lane.note.empty()) return;
  lane.is_in_step = false;
  lane.note = otherClockNote(lane.name, lead_ns, keeper_);
  reporter_.event({*now_ns_, Event::Kind::kWarning, lane.note});
}

void ClockGuard::dropStrays(SensorId id) {
  Lane& lane = lanes_[id];
  if (!std::exchange(lane.run, std::nullopt)) return;
  std::erase_if(strays_, [&](const Measurement& stray) {
    if (stray.sensor != id) return false;
    if (!lane.note.empty()) {
      reporter_.rejected(id, "other_clock", "");
      return true;
    }
    const std::optional<TimeNs> last_ns = lane.stamps.last();
    const std::string stamp = formatSeconds(stray.time() - shift_ns_);
    reporter_.rejected(id, last_ns && stray.time() < *last_ns ? "backward_stamp" : "wild_stamp",
                       last_ns ? fmt::format("stamp {} s comes after {} s", stamp, formatSeconds(*last_ns - shift_ns_))
                               : fmt::format("stamp {} s is far from all others", stamp));
    return true;
  });
}

}  // namespace reckon
