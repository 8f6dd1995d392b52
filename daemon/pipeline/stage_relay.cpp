#include "daemon/pipeline/stage_relay.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "estimator/core/units.h"

namespace reckon {
namespace {

/// A lead that has given no step for this long has stopped.
constexpr TimeNs kLongestStepNs = kSecondNs;
/// A lead that coasts with a velocity this certain does as well as a stage without cameras would.
constexpr double kKnownSpeedSigma = 0.2;  // m/s
/// So soon after the lead last knew the motion, carrying that on bridges a take-over.
constexpr TimeNs kLongestBridgeNs = 250 * kMillisecondNs;
/// How long the old stage may go on after a reset was asked for, if the new one does not track by then.
constexpr TimeNs kLongestRestartNs = kSecondNs;
/// How long a new stage is given to agree with a tracking one on where up is.
constexpr TimeNs kLongestLevellingNs = 5 * kSecondNs;

}  // namespace

void StageRelay::follow(const Replan& replan) {
  const bool is_same_stage = standby_ && replan.restart == Replan::Restart::kNo &&
                             standby_->plan()->knowsAll(*replan.plan, &SensorRole::local) &&
                             replan.plan->knowsAll(*standby_->plan(), &SensorRole::local);
  if (!is_same_stage) standby_.reset();
  replan_ = replan;
  const StagePlan& plan = *replan_.plan;
  plan_has_camera_ = !plan.used_rig.all<CameraSpec>().empty();
  for (RunningStage* stage : {lead_.get(), standby_.get()}) {
    if (stage != nullptr) stage->meet(plan.rig, *replan_.tracker_rig);
  }
  if (replan.restart != Replan::Restart::kNo && lead_) restart_asked_ns_ = now_ns_;
  if (lead_) compareLeadWithPlan();
  if (replan.restart == Replan::Restart::kNow && lead_) {
    handOver(make(plan.givesPoses() ? replan_.plan : lead_->plan()), OdomJoiner::Join::kBroken);
  } else if (plan.givesPoses() && (!lead_ || (!lead_has_started_ && (lead_lacks_sensor_ || lead_misses_sensor_)))) {
    handOver(make(replan_.plan), OdomJoiner::Join::kBroken);
  }
}

void StageRelay::add(const Measurement& measurement) { feed(measurement, measurement.time()); }

void StageRelay::add(const FrameTracks& frame) { feed(frame, frame.t_ns); }

StageStatus StageRelay::status() const {
  StageStatus status = lead_ ? lead_->status() : StageStatus{};
  if (!replan_.plan->givesPoses() && !leadTracks()) status.waiting_for = replan_.plan->no_pose_because;
  if (!missing_names_.empty()) status.mode += ", without " + missing_names_;
  if (standby_) {
    const StageStatus next = standby_->status();
    status.notes.push_back(
        fmt::format("{} is starting{}{}", next.mode, next.waiting_for.empty() ? "" : ": ", next.waiting_for));
  }
  return status;
}

template <typename Input>
void StageRelay::feed(const Input& input, TimeNs t_ns) {
  now_ns_ = std::max(now_ns_, t_ns);
  if (!lead_) return;
  feedLead(input);
  if (!wantsStandby()) return standby_.reset();

  using enum OdomJoiner::Join;
  std::optional<LocalState> state;
  try {
    if (!standby_) {
      standby_ = make(replan_.plan);
      standby_since_ns_ = now_ns_;
    }
    state = standby_->add(input);
  } catch (const std::exception& error) {
    monitor_.failed(Stage::kLocal, Event::Kind::kWarning, error.what());
    return standby_.reset();
  }
  const bool is_overdue = restart_asked_ns_ && now_ns_ - *restart_asked_ns_ > kLongestRestartNs;
  if (!state || (state->quality != LocalState::Quality::kTracking && !is_overdue)) return;
  // A stage that has just started has a rough tilt, which would cost a reset.
  const bool can_wait = leadTracks() && !restart_asked_ns_ && now_ns_ - standby_since_ns_ < kLongestLevellingNs;
  if (can_wait && joiner_.disagreesOnTilt(*state)) return;
  const bool is_bridged = leadKnowsMotion() || (motion_known_ns_ && now_ns_ - *motion_known_ns_ <= kLongestBridgeNs);
  const bool is_continuous = is_bridged && state->quality == LocalState::Quality::kTracking;
  handOver(std::move(standby_), !is_continuous ? kBroken : restart_asked_ns_ ? kReset : kSeamless);
  emit(*state);
}

template <typename Input>
void StageRelay::feedLead(const Input& input) {
  std::optional<LocalState> state;
  try {
    state = lead_->add(input);
  } catch (const std::exception& error) {
    monitor_.failed(Stage::kLocal, Event::Kind::kReset, error.what());
    handOver(make(replan_.plan->givesPoses() ? replan_.plan : lead_->plan()), OdomJoiner::Join::kBroken);
  }
  if (state) emit(*state);
}

void StageRelay::emit(LocalState state) {
  joiner_.carryOn(state);
  lead_has_started_ = lead_has_started_ || state.quality != LocalState::Quality::kAttitudeOnly;
  if (leadKnowsMotion()) motion_known_ns_ = state.t_ns;
  if (emitted_ns_ && state.t_ns <= *emitted_ns_) return;
  emitted_ns_ = state.t_ns;
  listener_.step(state, *lead_);
}

void StageRelay::compareLeadWithPlan() {
  const StagePlan& own = *lead_->plan();
  const StagePlan& plan = *replan_.plan;
  lead_lacks_sensor_ = !own.knowsAll(plan, &SensorRole::local);
  lead_misses_sensor_ = !plan.knowsAll(own, &SensorRole::local);
  const std::string missing = namesMissing(own, plan);
  if (std::exchange(missing_names_, missing) == missing || !lead_has_started_) return;
  monitor_.event({now_ns_, Event::Kind::kModeChange,
                  fmt::format("{} goes on {}", lead_->status().mode,
                              missing.empty() ? "with all its sensors" : "without " + missing)});
}

bool StageRelay::leadTracks() const {
  return leadKnowsMotion() && joiner_.last()->quality == LocalState::Quality::kTracking;
}

bool StageRelay::leadKnowsMotion() const {
  const std::optional<LocalState>& last = joiner_.last();
  if (!lead_has_started_ || now_ns_ - last->t_ns > kLongestStepNs) return false;
  const double speed_variance = last->velocity_covariance.trace();
  return last->quality == LocalState::Quality::kTracking ||
         (speed_variance > 0 && speed_variance < square(kKnownSpeedSigma));
}

bool StageRelay::wantsStandby() const {
  if (!replan_.plan->givesPoses()) return false;
  if (restart_asked_ns_ || lead_lacks_sensor_) return true;
  return lead_misses_sensor_ && !(plan_has_camera_ ? leadTracks() : leadKnowsMotion());
}

std::unique_ptr<RunningStage> StageRelay::make(const std::shared_ptr<const StagePlan>& plan) {
  auto stage =
      std::make_unique<RunningStage>(plan, history_, plan->isOneStage() ? listener_.datum() : std::nullopt, monitor_);
  stage->meet(replan_.plan->rig, *replan_.tracker_rig);
  return stage;
}

void StageRelay::handOver(std::unique_ptr<RunningStage> next, OdomJoiner::Join join) {
  const bool restart = std::exchange(restart_asked_ns_, std::nullopt).has_value();
  const std::unique_ptr<RunningStage> old = std::exchange(lead_, std::move(next));
  standby_.reset();
  lead_->speak();
  if (lead_has_started_ || restart) {
    monitor_.event({now_ns_, restart ? Event::Kind::kReset : Event::Kind::kModeChange,
                    fmt::format("{} {}", lead_->status().mode, restart ? "starts afresh" : "takes over")});
  }
  lead_has_started_ = false;
  motion_known_ns_.reset();
  missing_names_.clear();
  compareLeadWithPlan();
  joiner_.changeStage(join);
  listener_.leadChanged(old.get(), *lead_, restart);
}

}  // namespace reckon
