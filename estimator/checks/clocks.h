#pragma once

#include <map>

#include "estimator/checks/finding.h"
#include "estimator/checks/stamp_record.h"

namespace reckon::checks {

/// No driver is this late: a larger offset means another clock.
constexpr TimeNs kLargestDelayNs = 500 * kMillisecondNs;

/// What must be added to each sensor's stamps to bring all on to one clock. It starts from when each begins and ends,
/// and is then told what their motions show.
class Clocks {
 public:
  struct Member {
    const Sensor* sensor;
    const StampRecord* stamps;
  };

  /// Their stamps are usable, and they outlive this.
  explicit Clocks(std::vector<Member> members);

  TimeNs shift(const Sensor& sensor) const { return shifts_.at(&sensor).ns; }
  /// What takes a stamp of `from` to the clock of `to`.
  TimeNs offset(const Sensor& from, const Sensor& to) const { return shift(from) - shift(to); }

  /// Takes a measured `offset(from, to)`. The one that already seems astray is moved, and else `from`.
  void tie(const Sensor& from, const Sensor& to, TimeNs offset_ns);
  /// The same, but only `from` is moved.
  void follow(const Sensor& from, const Sensor& to, TimeNs offset_ns);

  /// Names those that are on another clock. A mere delay is for whoever measured it to report.
  Findings findings() const;

 private:
  struct Shift {
    TimeNs ns = 0;
    bool is_measured = false;
  };

  void moveClock(const Sensor& sensor, TimeNs shift_ns);
  Finding strayFinding(const std::vector<Member>& strays, const Member& reference) const;

  std::vector<Member> members_;  ///< The fastest first.
  std::map<const Sensor*, Shift> shifts_;
};

}  // namespace reckon::checks
