#pragma once

#include <memory>
#include <optional>

#include "daemon/pipeline/links.h"
#include "daemon/pipeline/monitor.h"
#include "daemon/pipeline/odom_joiner.h"
#include "daemon/pipeline/running_stage.h"

namespace reckon {

/// Keeps one local stage in the lead as sensors come and go, so that the steps never stop and `odom` never jumps.
///
/// The lead goes on without a sensor that it loses, for as long as it can. When it cannot, or when the plan has a
/// sensor that it lacks, the plan's stage runs beside it as a standby, and takes over once it tracks. A stage that
/// fails is made again.
class StageRelay {
 public:
  /// Whoever owns the relay. It is called from within `follow` and `add`.
  class Listener {
   public:
    virtual ~Listener() = default;

    virtual void step(const LocalState& state, const RunningStage& lead) = 0;
    /// `old` is about to be destroyed, and is null for the first.
    virtual void leadChanged(RunningStage* old, const RunningStage& lead, bool restart) = 0;
    /// The origin of `map` so far, for a stage that is to go on in it.
    virtual std::optional<Geodetic> datum() = 0;
  };

  StageRelay(History history, Monitor& monitor, Listener& listener)
      : history_(history), monitor_(monitor), listener_(listener) {}

  void follow(const Replan& replan);
  void add(const Measurement& measurement);
  void add(const FrameTracks& frame);

  /// Null until a plan has given poses.
  RunningStage* lead() const { return lead_.get(); }
  StageStatus status() const;

 private:
  template <typename Input>
  void feed(const Input& input, TimeNs t_ns);
  template <typename Input>
  void feedLead(const Input& input);
  void emit(LocalState state);

  void compareLeadWithPlan();
  bool leadTracks() const;
  bool leadKnowsMotion() const;
  bool wantsStandby() const;
  std::unique_ptr<RunningStage> make(const std::shared_ptr<const StagePlan>& plan);
  void handOver(std::unique_ptr<RunningStage> next, OdomJoiner::Join join);

  History history_;
  Monitor& monitor_;
  Listener& listener_;
  Replan replan_;
  std::unique_ptr<RunningStage> lead_;
  std::unique_ptr<RunningStage> standby_;
  bool lead_has_started_ = false;    ///< Whether it has given a position.
  bool lead_lacks_sensor_ = false;   ///< Whether the plan has one that it does not know.
  bool lead_misses_sensor_ = false;  ///< Whether it has one that the plan does without.
  std::string missing_names_;
  bool plan_has_camera_ = false;
  std::optional<TimeNs> motion_known_ns_;  ///< The lead's last step of which `leadKnowsMotion` held.
  std::optional<TimeNs> restart_asked_ns_;
  TimeNs standby_since_ns_ = 0;
  OdomJoiner joiner_;
  TimeNs now_ns_ = 0;
  std::optional<TimeNs> emitted_ns_;
};

}  // namespace reckon
