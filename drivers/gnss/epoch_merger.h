#pragma once

#include <array>
#include <optional>
#include <vector>

#include "drivers/gnss/receiver_report.h"

namespace reckon {

/// A fix, stamped with its UTC time.
struct ReceivedFix {
  GnssFix fix;
  TimeNs arrival_ns = 0;  ///< Of the first message of its epoch.
};

/// Joins a receiver's messages into one fix an epoch. As in gpsd, a later message overrides an earlier one.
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

  /// The fixes that have become ready.
  std::vector<ReceivedFix> take();

 private:
  std::optional<TimeNs> timeOfDayOf(const ReceiverReport& report) const;
  bool startsEpoch(const ReceiverReport& report) const;
  void learnTime(const ReceiverReport& report);
  bool isComplete() const;
  void emit(Reporter& reporter);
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

  std::vector<ReceivedFix> undated_;  ///< Stamped with the time of day.
  std::vector<ReceivedFix> ready_;
};

}  // namespace reckon
