#pragma once

#include <chrono>
#include <map>
#include <mutex>

#include "daemon/pipeline/health.h"
#include "daemon/pipeline/outlet.h"
#include "daemon/pipeline/stage_plan.h"

namespace reckon {

/// Counts what becomes of each sample, keeps each stage's status, and passes events on. Any thread may call it.
///
/// A rejection with a detail becomes a warning, at most one for each sensor and reason in ten seconds of data time.
class Monitor final : public Reporter {
 public:
  Monitor(const StagePlan& plan, Outlet& outlet);

  void used(SensorId sensor) override;
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override;
  void defaulted(SensorId sensor, std::string_view reason) override;
  void event(const Event& event) override;

  void received(SensorId sensor);
  /// A stamp that passed the gate, or any of a sensor that is unused.
  void stamped(SensorId sensor, TimeNs t_ns);
  void unpaired(SensorId sensor);
  void countFrame();
  void setResets(std::uint32_t resets);
  void setStatus(Stage stage, StageStatus status);
  /// Raises an event for an exception, at most one for each stage in ten seconds of data time.
  void failed(Stage stage, Event::Kind kind, std::string_view message);

  /// The threads' costs and queues are left for the caller to fill in.
  Health health() const;

 private:
  struct Timing {
    std::optional<std::chrono::steady_clock::time_point> arrival;
    std::optional<TimeNs> last_ns;
    double mean_interval_s = 0;
    int intervals = 0;
  };

  void advanceTo(TimeNs t_ns);
  bool mayWarn(const std::string& subject);

  Outlet& outlet_;
  mutable std::mutex mutex_;
  Health health_;
  std::vector<Timing> timings_;
  std::map<std::string, TimeNs> warned_ns_;
};

}  // namespace reckon
