#pragma once

#include <memory>
#include <optional>

#include "daemon/pipeline/stage_plan.h"

namespace reckon {

/// The local stage of one plan, among the sensors of later ones. It is heard only once it is told to speak.
class RunningStage final : private Reporter {
 public:
  RunningStage(std::shared_ptr<const StagePlan> plan, History history, const std::optional<Geodetic>& datum,
               Reporter& reporter);

  void speak() { speaks_ = true; }

  /// Tells it which sensors the ids now stand for, and which cameras the frames come from.
  void meet(const Rig& rig, const Rig& tracker_rig);

  bool takes(SensorId id) const { return id < known_.size() && known_[id]; }

  // Each throws if the stage does, or gives a state that is not finite.
  std::optional<LocalState> add(const Measurement& measurement);
  std::optional<LocalState> add(const FrameTracks& frame);

  const std::shared_ptr<const StagePlan>& plan() const { return plan_; }
  StageStatus status() const { return stage_->status(); }
  LocalStage& stage() const { return *stage_; }

 private:
  void used(SensorId sensor) override;
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override;
  void defaulted(SensorId sensor, std::string_view reason) override;
  void judged(SensorId sensor, const JudgedFix& fix) override;
  void event(const Event& event) override;

  std::optional<LocalState> step(const Measurement& measurement);

  std::shared_ptr<const StagePlan> plan_;
  Reporter& reporter_;
  bool speaks_ = false;
  std::vector<bool> known_;
  std::vector<SensorId> cameras_;
  /// For each view of a frame, which of its own cameras that is.
  std::array<std::optional<int>, kMostCameras> camera_of_view_;
  Measurement frame_{.reading = FrameTracks{}};
  std::unique_ptr<LocalStage> stage_;
};

}  // namespace reckon
