#pragma once

#include <chrono>
#include <exception>
#include <map>
#include <mutex>

#include "daemon/pipeline/health.h"
#include "daemon/pipeline/outlet.h"

namespace reckon {

/// Counts what becomes of each sample, keeps each stage's status, and passes events on. Any thread may call it.
///
/// A rejection with a detail becomes a warning, at most one for each sensor and reason in ten seconds of data time.
class Monitor final : public Reporter {
 public:
  Monitor(const Rig& rig, Outlet& outlet);

  /// A sensor that is new to its id is counted from zero. One that comes back keeps its counts, since its earlier
  /// samples may still be on their way.
  void setRig(const Rig& rig);
  /// `because` is empty for a sensor that is in use.
  void setUnused(SensorId sensor, const std::string& because);
  void setDriverNote(SensorId sensor, const std::string& text);

  void used(SensorId sensor) override;
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override;
  void defaulted(SensorId sensor, std::string_view reason) override;
  void judged(SensorId sensor, const JudgedFix& fix) override;
  void event(const Event& event) override;

  /// Without a stamp if it could not be read.
  void received(SensorId sensor, std::optional<TimeNs> t_ns = std::nullopt);
  /// A stamp that is known to be sound.
  void advanceTo(TimeNs t_ns);
  void unpaired(SensorId sensor);
  void countFrame();
  void setResets(std::uint32_t resets);
  void setClockShift(TimeNs shift_ns);
  void setMethod(Stage stage, std::string method);
  void setStatus(Stage stage, StageStatus status);
  /// Raises an event for an exception, at most one for each stage in ten seconds of data time.
  void failed(Stage stage, Event::Kind kind, std::string_view message);
  /// Does `work`, and tells of what it throws as a failure of `stage`.
  template <typename Work>
  void attempt(Stage stage, const Work& work) {
    try {
      work();
    } catch (const std::exception& error) {
      failed(stage, Event::Kind::kWarning, error.what());
    }
  }

  struct UsedSensor {
    SensorId id = 0;
    std::string name;
    bool is_camera = false;
  };
  /// The enabled sensors that have lately given a sample, and of which one was lately used, in data time.
  std::vector<UsedSensor> latelyUsed() const;

  /// The threads' costs and queues are left for the caller to fill in.
  Health health() const;

 private:
  struct Tally {
    SensorHealth health;
    bool removed = true;
    std::string driver_note;
    std::optional<std::chrono::steady_clock::time_point> arrival;
    std::optional<TimeNs> last_ns;
    double mean_interval_s = 0;
    int intervals = 0;
    // The newest stamp of all sensors when a sample of this one last came, and when one was last used.
    std::optional<TimeNs> received_at_ns;
    std::optional<TimeNs> used_at_ns;
  };

  bool mayWarn(const std::string& subject);

  Outlet& outlet_;
  mutable std::mutex mutex_;
  Health health_;  ///< All but its sensors.
  std::vector<Tally> tallies_;
  std::map<std::string, TimeNs> warned_ns_;
};

}  // namespace reckon
