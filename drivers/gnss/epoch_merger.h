#pragma once

#include <array>
#include <optional>
#include <vector>

#include "drivers/gnss/receiver_report.h"

namespace reckon {

/// The sensors that a receiver's samples and rejections are given for. Damage counts for the first.
constexpr SensorId kReceiverFixes = 0;
constexpr SensorId kReceiverHeadings = 1;

/// A fix or a heading, stamped with its UTC time.
struct ReceivedSample {
  Measurement measurement;
  TimeNs arrival_ns = 0;  ///< Of the first message of its epoch, or of its own if it has no time.
  bool has_time = true;
};

/// Joins a receiver's messages into one fix an epoch. As in gpsd, a later message overrides an earlier one.
///
/// Headings come from the best kind of message that has been seen. NMEA's have no time: in a log, the first after an
/// epoch's start takes that epoch's, and live they have only their arrival.
class EpochMerger {
 public:
  enum class Mode {
    /// An epoch ends when the next begins, and fixes wait for the first date.
    kLog,
    /// An epoch also ends once it has all that most of the last three had.
    kLive,
  };

  explicit EpochMerger(Mode mode) : mode_(mode) {}

  void add(const ReceiverReport& report, TimeNs arrival_ns, Reporter& reporter);

  /// Gives up waiting for more messages of the open epoch, and for a date.
  void flush(Reporter& reporter);

  /// The samples that have become ready.
  std::vector<ReceivedSample> take();

 private:
  std::optional<TimeNs> timeOfDayOf(const ReceiverReport& report) const;
  bool startsEpoch(const ReceiverReport& report) const;
  void learnTime(const ReceiverReport& report);
  bool isComplete() const;
  void addHeading(const ReceiverReport::Heading& heading, TimeNs arrival_ns, Reporter& reporter);
  void emit(Reporter& reporter);
  void releaseOnceDated(Measurement measurement, Reporter& reporter);
  void release(Reporter& reporter);

  Mode mode_;
  ReceiverReport epoch_;
  TimeNs arrival_ns_ = 0;
  bool is_emitted_ = false;
  std::array<unsigned, 3> recent_contents_ = {~0U, ~0U, ~0U};

  TimeNs leap_ns_ = 18 * kSecondNs;
  std::optional<TimeNs> dated_ns_;     ///< The newest instant whose date is known.
  std::optional<TimeNs> last_fix_ns_;  ///< Likewise, of a fix.
  std::optional<TimeNs> last_time_of_day_ns_;
  bool has_warned_of_height_ = false;

  ReceiverReport::Heading::Message best_heading_message_ = ReceiverReport::Heading::Message::kHdt;
  std::optional<TimeNs> last_heading_ns_;  ///< A time of day.
  bool has_untimed_heading_ = false;

  std::vector<ReceivedSample> undated_;  ///< Stamped with the time of day.
  std::vector<ReceivedSample> ready_;
};

}  // namespace reckon
