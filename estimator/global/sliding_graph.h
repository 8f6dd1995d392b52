#pragma once

#include "estimator/global/anchoring.h"
#include "estimator/global/global_stage.h"
#include "estimator/global/tie_maker.h"
#include "estimator/separation/separation_monitor.h"

namespace reckon {

/// The factory for a graph. It takes every absolute sensor, and of those of motion only the ones in `also`, since the
/// local stage has taken the others.
SensorModelFactory graphSensorModels(const Rig& rig, std::span<const SensorId> also = {});

/// The global stage that every graph is: a node a second, a bounded window, and a solve for each node.
/// The GraphMotion and the sensor models make it one graph or another.
class SlidingGraph final : public GlobalStage {
 public:
  SlidingGraph(std::unique_ptr<GraphMotion> model, const SensorModelFactory& make_sensor_model, const Rig& rig,
               const GlobalOptions& options, History history, Reporter& reporter);

  void add(const Measurement& measurement) override;
  std::optional<MapAlignment> add(const LocalState& state) override;
  StageStatus status() const override;
  std::optional<Geodetic> datum() const override;
  std::vector<SmoothedPose> finish() override;

 private:
  bool isNodeDue(const LocalState& state) const;
  /// Makes a node of the newest local state, and solves.
  void advance(const LocalState& state, Join join);
  void closePath();
  void retireOldNodes();
  MapAlignment align(const PlacementCovariance& belief) const;
  void announce(const MapAlignment& alignment);
  std::string whatIsMissing() const;

  GlobalOptions options_;
  History history_;
  Reporter& reporter_;
  PoseGraph graph_;
  Intake intake_;
  TieMaker ties_{intake_};
  Anchoring anchoring_;
  SeparationMonitor separation_;

  std::optional<LocalState> newest_;
  std::vector<PathPoint> path_;  ///< Since the newest node.
  std::optional<MapAlignment> published_;
};

}  // namespace reckon
