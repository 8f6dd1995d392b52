#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "daemon/pipeline/pipeline_options.h"
#include "estimator/global/global_stage.h"
#include "estimator/local/local_stage.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// Where one sensor's samples go.
struct SensorRole {
  bool local = false;
  bool global = false;
  std::string unused_because;

  bool isUsed() const { return local || global; }
};

/// Which stages suit a rig, and on which sensors. A stage is made again if it fails, hence the factories.
struct StagePlan {
  /// A datum, if given, stands in where none is configured.
  template <typename Stage>
  using Factory = std::function<std::unique_ptr<Stage>(History, const std::optional<Geodetic>&, Reporter&)>;

  Rig rig;
  Rig used_rig;                   ///< The same, with those that no stage takes disabled.
  std::vector<SensorRole> roles;  ///< By id.

  SyncOptions sync;
  TrackerOptions tracker;
  GlobalOptions global;
  std::string no_pose_because;  ///< If set, there are no stages.
  std::string local_method = "none";
  Factory<LocalStage> make_local;
  std::string global_method = "none";
  Factory<GlobalStage> make_global;  ///< Empty if there is no global stage, or the local one is that too.
  std::string no_global_because;

  bool givesPoses() const { return no_pose_because.empty(); }
  bool hasGlobal() const { return global_method != "none"; }
  bool isOneStage() const { return hasGlobal() && !make_global; }
  /// Whether it is for a global stage, if there is one, to use or reject that sensor's samples.
  bool isForGlobalStage(SensorId id) const;

  /// The ids of the sensors for which `role` is set.
  std::vector<SensorId> sensorsOf(bool SensorRole::*role) const;

  /// Whether this plan has a use for the sensor that has that id in another state of the rig.
  bool knows(const Rig& other, SensorId id) const;
  /// The same for all that have `role` in another plan.
  bool knowsAll(const StagePlan& other, bool SensorRole::*role) const;
};

/// Chooses the stages that `options` name, or else the first that the enabled sensors allow. If they cannot give a
/// pose, the plan says what is missing.
StagePlan chooseStages(const Rig& rig, PipelineOptions options);

/// Gives the plan for each state of the rig.
using Planner = std::function<StagePlan(const Rig&)>;

Planner plannerFor(const PipelineOptions& options);

/// The names of the local sensors of `plan` that a later plan has lost, such as "cam1, imu0".
std::string namesMissing(const StagePlan& plan, const StagePlan& later);

/// Sentences that say what was chosen, and which sensors are left unused.
std::vector<std::string> explain(const StagePlan& plan);

}  // namespace reckon
