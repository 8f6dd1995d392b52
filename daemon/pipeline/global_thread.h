#pragma once

#include <memory>
#include <optional>

#include "daemon/pipeline/links.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/worker.h"
#include "estimator/global/dead_reckoning.h"

namespace reckon {

/// Runs the global stage. It coasts through the loss of a sensor; a new one, in the same `map`, takes its place if it
/// fails, lacks a sensor of the plan, or does not suit the local stage.
///
/// A pose that a user sets stands in for the stage's alignment until that has accepted a newer fix.
class GlobalThread {
 public:
  GlobalThread(History history, Links& links, Monitor& monitor) : history_(history), links_(links), monitor_(monitor) {}

  Turn turn();

  /// Once the thread has ended.
  const GlobalResult& result() const { return result_; }

 private:
  void take(const GlobalInput& input);
  void addStep(const LocalState& step);
  void send(const LocalState& step, const GlobalOutput& output);
  void followManualAlignment(const LocalState& step);
  std::optional<Geodetic> datum() const;
  void follow(const GlobalOrder& order);
  bool canGoOn(const GlobalOrder& order) const;
  void startStage(const std::shared_ptr<const StagePlan>& plan);
  void endStage();
  void keep(GlobalResult part);

  History history_;
  Links& links_;
  Monitor& monitor_;
  std::shared_ptr<const StagePlan> plan_;        ///< The newest.
  std::shared_ptr<const StagePlan> stage_plan_;  ///< That of `stage_`.
  std::unique_ptr<GlobalStage> stage_;           ///< Null if there is none.
  std::optional<MapAlignment> alignment_;
  std::optional<ManualAlignment> manual_alignment_;  ///< It waits for the next step.
  std::optional<DeadReckoning> dead_reckoning_;
  GlobalResult result_;
};

}  // namespace reckon
