#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "estimator/integrity_monitor/fix_drift_detector.h"
#include "estimator/integrity_monitor/height_step_detector.h"
#include "estimator/integrity_monitor/sensor_record.h"

namespace reckon {

/// Finds sensors that go on sending, but no longer follow the vehicle. It has two kinds of evidence:
///
///   stuck         The readings repeat exactly, though they were too noisy or changing too fast for that.
///   contradicted  They show a standstill, while another sensor shows motion that this one should have seen.
///
/// Its verdicts depend on the samples and their order alone.
class IntegrityMonitor {
 public:
  enum class State {
    kTrusted,
    kSuspect,     ///< Its samples are left out, but the plan stands and nobody is told.
    kExcluded,    ///< It counts as silent.
    kRecovering,  ///< Still excluded, while its readings show that they live.
  };
  enum class Signal { kNoEvidence, kEvidence, kLastingEvidence, kChange, kLastingChange };
  static State next(State state, Signal signal);

  explicit IntegrityMonitor(Reporter& reporter) : reporter_(reporter) {}

  void admit(SensorId id, const Sensor& sensor);
  void forget(SensorId id) { sensors_.erase(id); }

  /// Takes a sound sample, by rising time for each sensor. FrameTracks are given once for each camera, with its `view`.
  /// Whether the sensor was excluded or taken back, of which an event tells.
  bool add(SensorId id, const Reading& reading, std::size_t view = 0);

  bool isExcluded(SensorId id) const { return sensors_.at(id).isExcluded(); }
  /// Widens the sigmas of a receiver's newest fix to cover a step against a barometer, or a drift against wheels.
  void discount(SensorId id, GnssFix& fix) const;
  /// What to count the sensor's newest sample as, if it is to be left out. Else empty.
  std::string_view refusal(SensorId id) const;
  std::vector<SensorId> excluded() const;
  /// The conditions that hold now, for `status`.
  std::vector<std::string> notes() const;

 private:
  struct Evidence {
    std::string_view reason;
    std::string text;
    bool is_exact = false;  ///< Whether the readings repeat, so that any change speaks for recovery.
  };

  struct Monitored {
    SensorRecord record;
    State state = State::kTrusted;
    TimeNs since_ns = 0;  ///< When it entered that state.
    Evidence evidence;
    int changes = 0;
    HeightStepDetector height;
    FixDriftDetector drift;

    bool isExcluded() const { return state == State::kExcluded || state == State::kRecovering; }
  };

  void judgeDrift(Monitored& receiver);
  void judgeHeight(Monitored& receiver);
  Signal judge(Monitored& sensor) const;
  Signal judgeExcluded(Monitored& sensor) const;
  std::optional<Evidence> findRepetition(const SensorRecord& record) const;
  std::optional<Evidence> findQuiet(const SensorRecord& record) const;
  std::optional<Evidence> findContradiction(const SensorRecord& record) const;
  bool isCredible(const SensorRecord& reference, const SensorRecord& record) const;
  bool isNoLongerCarried(const SensorRecord& record) const;
  /// The first trusted sensor besides `record` that is not silent, and of which `holds` is true.
  template <typename Predicate>
  const SensorRecord* findOther(const SensorRecord& record, const Predicate& holds) const;

  Reporter& reporter_;
  std::map<SensorId, Monitored> sensors_;
};

}  // namespace reckon
