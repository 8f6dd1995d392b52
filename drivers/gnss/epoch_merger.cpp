#include "drivers/gnss/epoch_merger.h"

#include <algorithm>
#include <cstdlib>
#include <utility>

namespace reckon {
namespace {

/// NMEA rounds times to 10 ms, and UBX to 1 ms.
constexpr TimeNs kSameEpochNs = 5 * kMillisecondNs;
constexpr std::size_t kMaxUndatedFixes = 4096;
/// Each fix may move the date by half a day, and must not do so for ever.
constexpr TimeNs kFarthestDateNs = 50'000 * kDayNs;

/// The shortest way round the clock from one time of day to another.
TimeNs clockStep(TimeNs from_ns, TimeNs to_ns) { return timeOfDay(to_ns - from_ns + kDayNs / 2) - kDayNs / 2; }

template <typename Value>
void replaceIfKnown(std::optional<Value>& value, const std::optional<Value>& newer) {
  if (newer) value = newer;
}

void mergeReport(const ReceiverReport& report, ReceiverReport& epoch) {
  if (report.position && (!epoch.position || report.precision >= epoch.precision)) {
    epoch.position = report.position;
    epoch.precision = report.precision;
    if (report.height_m && !(report.is_above_sea_level && epoch.height_m)) {
      epoch.height_m = report.height_m;
      epoch.is_above_sea_level = report.is_above_sea_level;
      epoch.height_step_m = report.height_step_m;
    }
  }
  epoch.is_void = epoch.is_void || report.is_void;
  // Some messages cannot tell the better types apart, and NMEA counts no more than twelve satellites.
  epoch.type = std::max(epoch.type, report.type);
  epoch.dimensions = std::max(epoch.dimensions, report.dimensions);
  epoch.satellites = std::max(epoch.satellites, report.satellites);
  replaceIfKnown(epoch.time_of_day_ns, report.time_of_day_ns);
  replaceIfKnown(epoch.time_of_week_ns, report.time_of_week_ns);
  replaceIfKnown(epoch.sigma_horizontal_m, report.sigma_horizontal_m);
  replaceIfKnown(epoch.sigma_vertical_m, report.sigma_vertical_m);
  replaceIfKnown(epoch.hdop, report.hdop);
  replaceIfKnown(epoch.velocity_up, report.velocity_up);
  // A velocity in three dimensions is finer than a speed and a course.
  if (report.velocity_up || !epoch.velocity_up) replaceIfKnown(epoch.velocity_east_north, report.velocity_east_north);
}

/// A bit for each thing that is worth waiting for.
unsigned contentsOf(const ReceiverReport& epoch) {
  unsigned contents = 0;
  for (const bool has : {epoch.position.has_value(), epoch.height_m.has_value(), epoch.precision > 0,
                         epoch.type.has_value(), epoch.dimensions.has_value(), epoch.sigma_horizontal_m.has_value(),
                         epoch.velocity_east_north.has_value(), epoch.velocity_up.has_value()}) {
    contents = contents << 1U | static_cast<unsigned>(has);
  }
  return contents;
}

GnssFix fixOfEpoch(const ReceiverReport& epoch, const ReceiverReport::Position& position, TimeNs t_ns) {
  using enum GnssFix::Type;
  GnssFix fix{.t_ns = t_ns,
              .latitude_deg = position.latitude_deg,
              .longitude_deg = position.longitude_deg,
              .height_m = epoch.height_m,
              .sigma_horizontal_m = epoch.sigma_horizontal_m,
              .hdop = epoch.hdop,
              .satellites = epoch.satellites,
              .type = epoch.type.value_or(epoch.dimensions == 3 ? k3d : kUnknown),
              .velocity_up = epoch.velocity_up};
  if (epoch.dimensions == 2 && fix.type != kNone) fix.type = k2d;
  if (epoch.sigma_vertical_m) fix.sigma_vertical_m = std::max(*epoch.sigma_vertical_m, epoch.height_step_m / 2);
  if (epoch.velocity_east_north) fix.velocity_east_north = Vector2(epoch.velocity_east_north->data());
  return fix;
}

}  // namespace

void EpochMerger::add(const ReceiverReport& report, TimeNs arrival_ns, Reporter& reporter) {
  if (startsEpoch(report)) {
    emit(reporter);
    if (epoch_.position) recent_contents_ = {contentsOf(epoch_), recent_contents_[0], recent_contents_[1]};
    epoch_ = {};
    arrival_ns_ = arrival_ns;
    is_emitted_ = false;
  }
  learnTime(report);
  mergeReport(report, epoch_);
  if (report.heading) addHeading(*report.heading, arrival_ns, reporter);
  if (mode_ == Mode::kLive && isComplete()) emit(reporter);
}

void EpochMerger::flush(Reporter& reporter) {
  emit(reporter);
  release(reporter);
  if (std::exchange(has_untimed_heading_, false) && !last_heading_ns_) {
    reporter.event(
        {.kind = Event::Kind::kWarning,
         .message = "its headings are left out, since no message before them gives the time. Turn on GGA or RMC"});
  }
}

std::vector<ReceivedSample> EpochMerger::take() { return std::exchange(ready_, {}); }

std::optional<TimeNs> EpochMerger::timeOfDayOf(const ReceiverReport& report) const {
  if (report.time_of_day_ns || !report.time_of_week_ns) return report.time_of_day_ns;
  return timeOfDay(*report.time_of_week_ns - leap_ns_);
}

bool EpochMerger::startsEpoch(const ReceiverReport& report) const {
  if (report.time_of_week_ns && epoch_.time_of_week_ns) return report.time_of_week_ns != epoch_.time_of_week_ns;
  const std::optional<TimeNs> new_ns = timeOfDayOf(report);
  const std::optional<TimeNs> open_ns = timeOfDayOf(epoch_);
  return new_ns && (!open_ns || std::abs(clockStep(*open_ns, *new_ns)) > kSameEpochNs);
}

void EpochMerger::learnTime(const ReceiverReport& report) {
  // The week number has ten bits, so an old receiver's date may fall back by 1024 weeks.
  constexpr TimeNs kRolloverNs = 1024 * kWeekNs;
  constexpr TimeNs kYear2000Ns = 10957 * kDayNs;
  if (report.leap_seconds) leap_ns_ = *report.leap_seconds * kSecondNs;
  if (report.time_of_day_ns && report.time_of_week_ns) {
    leap_ns_ = clockStep(*report.time_of_day_ns, *report.time_of_week_ns);
  }
  if (!report.dated_ns) return;
  const TimeNs unrolled_ns = *report.dated_ns + kRolloverNs;
  const bool has_fallen_back = last_fix_ns_ && std::abs(unrolled_ns - *last_fix_ns_) < kWeekNs;
  dated_ns_ = has_fallen_back || *report.dated_ns < kYear2000Ns ? unrolled_ns : *report.dated_ns;
}

bool EpochMerger::isComplete() const {
  const auto [a, b, c] = recent_contents_;
  const unsigned usual = (a & b) | (a & c) | (b & c);
  return (usual & ~contentsOf(epoch_)) == 0;
}

void EpochMerger::addHeading(const ReceiverReport::Heading& heading, TimeNs arrival_ns, Reporter& reporter) {
  if (heading.message < best_heading_message_) return;
  if (!heading.heading_deg) return reporter.rejected(kReceiverHeadings, "no_heading", "");
  best_heading_message_ = heading.message;
  const std::optional<TimeNs> time_ns = timeOfDayOf(epoch_);
  Measurement measurement{kReceiverHeadings,
                          HeadingSample{time_ns.value_or(0), *heading.heading_deg, heading.sigma_deg}};
  if (mode_ == Mode::kLive && heading.message != ReceiverReport::Heading::Message::kRelposned) {
    ready_.push_back({std::move(measurement), arrival_ns, false});
  } else if (!time_ns) {
    has_untimed_heading_ = true;
    reporter.rejected(kReceiverHeadings, "no_time", "");
  } else if (std::exchange(last_heading_ns_, time_ns) == time_ns) {
    reporter.rejected(kReceiverHeadings, "repeated", "");
  } else {
    releaseOnceDated(std::move(measurement), reporter);
  }
}

void EpochMerger::emit(Reporter& reporter) {
  const std::optional<TimeNs> time_ns = timeOfDayOf(epoch_);
  if (!time_ns || std::exchange(is_emitted_, true)) return;
  if (!epoch_.position || epoch_.is_void) return reporter.rejected(kReceiverFixes, "no_fix", "");
  if (std::exchange(last_time_of_day_ns_, time_ns) == time_ns) return reporter.rejected(kReceiverFixes, "repeated", "");
  if (epoch_.is_above_sea_level && !std::exchange(has_warned_of_height_, true)) {
    reporter.event({.kind = Event::Kind::kWarning,
                    .message = "the receiver gives no geoid separation, so its heights are above sea level"});
  }
  releaseOnceDated({kReceiverFixes, fixOfEpoch(epoch_, *epoch_.position, *time_ns)}, reporter);
}

void EpochMerger::releaseOnceDated(Measurement measurement, Reporter& reporter) {
  undated_.push_back({std::move(measurement), arrival_ns_});
  if (dated_ns_ || mode_ == Mode::kLive || undated_.size() == kMaxUndatedFixes) release(reporter);
}

void EpochMerger::release(Reporter& reporter) {
  if (undated_.empty()) return;
  if (!dated_ns_ && mode_ == Mode::kLog) {
    reporter.event({.kind = Event::Kind::kWarning,
                    .message = "no message gives the date, so times count from 1970-01-01. Turn on RMC or NAV-PVT"});
  }
  TimeNs near_ns = dated_ns_.value_or(undated_.front().measurement.time());
  for (ReceivedSample& received : undated_) {
    near_ns += clockStep(near_ns, received.measurement.time());
    received.measurement.setTime(near_ns);
    ready_.push_back(received);
  }
  undated_.clear();
  dated_ns_ = last_fix_ns_ = std::clamp(near_ns, -kFarthestDateNs, kFarthestDateNs);
}

}  // namespace reckon
