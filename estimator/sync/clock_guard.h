#pragma once

#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"
#include "estimator/sync/period_estimate.h"

namespace reckon {

/// Keeps all sensors on one clock that never steps back.
///
/// A sample that is seconds away from both its own sensor's last and the common time is a stray, and is held. What
/// follows shows what it was:
///   - its sensor goes on as before: a wild stamp, left out;
///   - strays go on while a leading sensor keeps the common time: another clock, named and left out;
///   - strays go on and no leading sensor does: time has jumped. After a jump back, every later stamp is shifted.
class ClockGuard {
 public:
  struct Verdict {
    /// If set, time has jumped back, or so far ahead that nothing is known of the motion, before these samples.
    bool breaks = false;
    std::vector<Measurement> passed;
  };

  explicit ClockGuard(Reporter& reporter) : reporter_(reporter), lanes_(kMaxSensors) {}

  /// Sensors that measure motion lead, and the global ones do not. One that comes back must go on from its last stamp.
  void admit(SensorId id, const Sensor& sensor);
  void forget(SensorId id);

  /// The verdict lasts until the next call.
  Verdict& add(Measurement measurement);
  /// Settles the strays at the end of the data.
  Verdict& finish();

  /// What is now added to every stamp.
  TimeNs shift() const { return shift_ns_; }
  /// One sentence for each sensor that seems to run on another clock.
  std::vector<std::string> notes() const;

 private:
  /// The strays of one sensor, whose stamps rise.
  struct Run {
    TimeNs first_ns = 0;
    TimeNs newest_ns = 0;
    int samples = 0;
    TimeNs alone_since_ns = 0;  ///< Since when no leading sensor has kept the common time.
    int samples_alone = 0;
    std::uint64_t beats = 0;
  };

  struct Lane {
    std::string name;
    bool leads = false;
    bool is_in_step = false;  ///< Whether it has kept the common time since that last jumped. It may then lag it.
    PeriodEstimate stamps{0, 0};
    std::optional<Run> run;
    std::string note;  ///< Set while it is on another clock.
  };

  bool fits(const Lane& lane, TimeNs t_ns) const;
  void pass(Measurement measurement);
  void hold(Measurement measurement);
  bool showsAJump(const Lane& lane) const;
  void jumpTo(SensorId id);
  void announceJump(const Lane& lane, TimeNs first_ns);
  void nameOtherClock(Lane& lane, TimeNs lead_ns);
  void dropStrays(SensorId id);

  Reporter& reporter_;
  std::vector<Lane> lanes_;
  std::deque<Measurement> strays_;  ///< In the order of arrival.
  std::optional<TimeNs> now_ns_;
  std::string keeper_;       ///< The sensor that last advanced the common time.
  std::uint64_t beats_ = 0;  ///< Samples of leading sensors that have passed.
  TimeNs shift_ns_ = 0;
  Verdict verdict_;
};

}  // namespace reckon
