#pragma once

#include <vector>

#include "daemon/pipeline/stage_relay.h"
#include "daemon/pipeline/worker.h"

namespace reckon {

/// Runs the local stage, and passes the global sensors' samples on.
class LocalThread final : private StageRelay::Listener {
 public:
  LocalThread(History history, Links& links, Monitor& monitor)
      : links_(links), monitor_(monitor), relay_(history, monitor, *this) {}

  Turn turn();

 private:
  void step(const LocalState& state, const RunningStage& lead) override;
  void leadChanged(RunningStage* old, const RunningStage& lead, bool restart) override;
  std::optional<Geodetic> datum() override;

  void take(const Measurement& measurement);
  void follow(const Replan& replan);
  void tell(GlobalOrder order);
  void showRoles();
  void showStatus();

  Links& links_;
  Monitor& monitor_;
  StageRelay relay_;
  std::shared_ptr<const StagePlan> plan_;
  bool lead_steps_by_frames_ = false;
  std::vector<Measurement> for_global_;
};

}  // namespace reckon
