#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "daemon/pipeline/links.h"

namespace reckon {

/// Which sensors the estimator draws on, as they are swapped, fall silent and return, and the plan that follows.
///
/// A sensor that any plan has used stays drawn on while it is enabled, since the stage of that plan may still run.
class Roster {
 public:
  /// What `replan` found different.
  struct Turnover {
    std::vector<SensorId> left;
    std::vector<SensorId> joined;
  };

  /// Plans for the sensors of `rig` that are enabled and not `lost`.
  Turnover replan(const Rig& rig, const Planner& planner, const std::vector<SensorId>& lost);

  /// The next plan gets a tracker of its own.
  void forgetTracker() { tracker_rig_.reset(); }

  const std::shared_ptr<const StagePlan>& plan() const { return plan_; }
  const std::shared_ptr<const Rig>& trackerRig() const { return tracker_rig_; }

  bool drawsOn(SensorId id) const { return id < drawn_.size() && drawn_[id]; }
  /// For each of the tracker's views, its camera unless that is away. Empty if there has never been one.
  const std::vector<std::optional<SensorId>>& views() const { return views_; }
  /// The IMUs and sensors of motion that are drawn on.
  std::vector<SensorId> motionSensors() const;

 private:
  void arrangeTracker();

  Rig rig_;
  std::vector<bool> ever_used_;
  std::vector<bool> drawn_;
  std::shared_ptr<const StagePlan> plan_;
  std::shared_ptr<const Rig> tracker_rig_;
  std::vector<std::optional<SensorId>> views_;
};

}  // namespace reckon
