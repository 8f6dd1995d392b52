#pragma once

#include <optional>
#include <vector>

#include "daemon/pipeline/links.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/pacing.h"
#include "daemon/pipeline/worker.h"
#include "estimator/sync/sample_gate.h"
#include "estimator/sync/sensor_watch.h"

namespace reckon {

/// Where the drivers' samples meet. It gives them one order, checks them, joins them into frames, and decides what a
/// live pipeline drops. Every result downstream follows from that order and those drops.
class SyncThread {
 public:
  SyncThread(const StagePlan& plan, Pacing pacing, Links& links, Monitor& monitor);

  Turn turn();

 private:
  void route(Measurement measurement);
  void sendFrames();
  void send(TrackerInput input);
  void finish();

  const StagePlan& plan_;
  Pacing pacing_;
  Links& links_;
  Monitor& monitor_;
  SampleGate gate_;
  SensorWatch watch_;
  std::size_t clock_notes_shown_ = 0;
  std::optional<FrameAssembler> assembler_;  ///< Nothing without cameras.
  std::vector<Measurement> unsent_;
};

}  // namespace reckon
