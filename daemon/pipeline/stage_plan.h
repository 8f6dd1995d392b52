#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "daemon/pipeline/pipeline_options.h"
#include "estimator/filter/filter_stage.h"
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

/// Which stages a pipeline runs, and on which sensors. A stage is made again if it fails, hence the factories.
struct StagePlan {
  using LocalFactory = std::function<std::unique_ptr<LocalStage>(Reporter&)>;
  /// A datum, if given, replaces the configured one.
  using GlobalFactory = std::function<std::unique_ptr<GlobalStage>(History, const std::optional<Geodetic>&, Reporter&)>;
  using FilterFactory = std::function<std::unique_ptr<FilterStage>(History, const std::optional<Geodetic>&, Reporter&)>;

  /// Every sensor. Those in use come first, so that their ids are the same in `used_rig`.
  Rig rig;
  Rig used_rig;
  std::vector<SensorRole> roles;  ///< By id.

  SyncOptions sync;
  TrackerOptions tracker;
  std::string local_method;
  LocalFactory make_local;
  std::string global_method;
  GlobalFactory make_global;  ///< Empty if there is no global stage.
  std::string no_global_because;
  FilterFactory make_filter;  ///< If set, it makes both stages in one, and the other two factories are empty.

  bool hasGlobal() const { return make_global || make_filter; }

  /// The ids of the sensors for which `role` is set.
  std::vector<SensorId> sensorsOf(bool SensorRole::*role) const;
};

/// Chooses the stages that `options` name, or else the first that the sensors allow. Throws ConfigError, naming what is
/// missing, if the sensors cannot give a pose.
StagePlan chooseStages(const Rig& rig, const PipelineOptions& options);

/// Sentences that say what was chosen, and which sensors are left unused.
std::vector<std::string> explain(const StagePlan& plan);

}  // namespace reckon
