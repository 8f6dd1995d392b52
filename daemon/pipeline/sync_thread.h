#pragma once

#include <map>
#include <optional>
#include <vector>

#include "daemon/pipeline/entrances.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/pacing.h"
#include "daemon/pipeline/roster.h"
#include "daemon/pipeline/worker.h"
#include "estimator/checks/readings/reading_watch.h"
#include "estimator/integrity_monitor/integrity_monitor.h"
#include "estimator/sensors/camera/contrast_mapper.h"
#include "estimator/sync/clock_guard.h"
#include "estimator/sync/depth_pairer.h"
#include "estimator/sync/sample_gate.h"
#include "estimator/sync/sensor_watch.h"

namespace reckon {

/// Where the drivers' samples and the changes to the rig meet. It gives them one order, checks them, joins them into
/// frames, and decides what a live pipeline drops. Every result downstream follows from that order and those drops, and
/// the Outlet hears of both.
class SyncThread {
 public:
  SyncThread(Rig rig, Planner planner, Pacing pacing, Entrances& entrances, Links& links, Monitor& monitor,
             Outlet& outlet);

  Turn turn();

 private:
  void noticeOverload();
  void follow(const Order& order);
  void replan(Replan::Restart restart, const std::optional<ManualAlignment>& manual_alignment = std::nullopt);
  void take(Measurement measurement);
  void screen(ClockGuard::Verdict& verdict);
  void route(Measurement measurement);
  bool watch(const Measurement& measurement);
  bool isBelieved(Measurement& measurement);
  void followVerdict(SensorId id);
  void assemble(std::vector<Measurement>& measurements);
  void sendFrames();
  void flushFrames();
  void send(TrackerInput input);
  void showStatus();
  void finish();

  Rig rig_;
  Planner planner_;
  Pacing pacing_;
  Entrances& entrances_;
  Links& links_;
  Monitor& monitor_;
  Outlet& outlet_;
  Roster roster_;
  std::map<SensorId, ContrastMapper> contrast_;
  ClockGuard guard_;
  checks::ReadingWatch readings_;
  SampleGate gate_;
  SensorWatch watch_;
  IntegrityMonitor integrity_;
  DepthPairer pairer_;
  std::optional<FrameAssembler> assembler_;  ///< Nothing until there is a camera.
  bool has_timekeeper_ = false;              ///< Whether the assembler hears from a camera or an IMU.
  bool overloaded_ = false;
  std::vector<Measurement> unsent_;
  std::vector<std::string> notes_shown_;
};

}  // namespace reckon
