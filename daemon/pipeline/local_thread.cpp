#include "daemon/pipeline/local_thread.h"

#include <utility>

#include "estimator/sensors/rig.h"

namespace reckon {
namespace {

/// Samples that no step has taken along to the global stage go alone once there are this many.
constexpr std::size_t kMostSamplesWithoutAStep = 256;

std::optional<GlobalResult> finishStage(RunningStage* stage, Monitor& monitor) {
  if (stage == nullptr) return std::nullopt;
  GlobalResult result{stage->stage().datum()};
  monitor.attempt(Stage::kGlobal, [&] { result.smoothed = stage->stage().finish(); });
  return result;
}

}  // namespace

Turn LocalThread::turn() {
  if (links_.tracker_to_local.isDone()) {
    tell({.local_result = finishStage(relay_.lead(), monitor_)});
    links_.local_to_global.close();
    links_.local_to_output.close();
    return Turn::kDone;
  }
  const std::optional<LocalInput> input = links_.tracker_to_local.pop();
  if (!input) return Turn::kIdle;

  monitor_.attempt(Stage::kLocal, [&] {
    for (const Measurement& measurement : input->samples) take(measurement);
    if (input->frame) relay_.add(*input->frame);
  });
  monitor_.attempt(Stage::kLocal, [&] {  // The other threads follow the plan, whatever became of the samples.
    if (input->replan) follow(*input->replan);
    showStatus();
  });
  if (for_global_.size() >= kMostSamplesWithoutAStep) {
    links_.local_to_global.push({.samples = std::exchange(for_global_, {})});
  }
  return Turn::kWorked;
}

void LocalThread::take(const Measurement& measurement) {
  const RunningStage* lead = relay_.lead();
  const SensorId id = measurement.sensor;
  const bool is_global = plan_->isForGlobalStage(id);
  const bool is_taken = lead != nullptr && lead->takes(id);
  if (lead == nullptr || (!is_global && !is_taken)) {
    monitor_.rejected(id, kUnusedReason, "");
  } else {
    const StagePlan& plan = *lead->plan();
    const bool is_local = is_taken && plan.roles[id].local;
    // The global stage checks its result by the local stage's sensors of motion.
    if (is_global ? !is_local : plan.make_global && plan.rig[id].observes().motion) for_global_.push_back(measurement);
  }
  // The stage sees the global sensors' samples too: they tell it that time passes, and fixes can help it to start.
  relay_.add(measurement);
}

void LocalThread::follow(const Replan& replan) {
  plan_ = replan.plan;
  relay_.follow(replan);
  const RunningStage* lead = relay_.lead();
  tell({.plan = plan_,
        .suits_local_stage = lead != nullptr && lead->plan()->local_method == plan_->local_method,
        .manual_alignment = replan.manual_alignment});
  showRoles();
}

void LocalThread::step(const LocalState& state, const RunningStage& lead) {
  links_.local_to_output.push({state, lead.plan()});
  links_.local_to_global.push({std::exchange(for_global_, {}), state, lead.stage().alignment(state)});
  monitor_.setResets(state.reset_counter);
  if (!lead_steps_by_frames_) monitor_.countFrame();
}

void LocalThread::leadChanged(RunningStage* old, const RunningStage& lead, bool restart) {
  lead_steps_by_frames_ = !lead.plan()->used_rig.all<CameraSpec>().empty();
  // Global sensors may have come or gone while the stage was starting.
  const bool suits_newest_plan = plan_->local_method == lead.plan()->local_method;
  tell({.local_result = finishStage(old, monitor_),
        .plan = suits_newest_plan ? plan_ : lead.plan(),
        .suits_local_stage = true,
        .new_local_stage = true,
        .restart = restart});
  monitor_.setMethod(Stage::kLocal, lead.plan()->local_method);
  showRoles();
}

/// Waits for the global thread, so that the answer depends on the data alone.
std::optional<Geodetic> LocalThread::datum() {
  const RunningStage* lead = relay_.lead();
  if (lead == nullptr) return std::nullopt;
  if (lead->stage().datum()) return lead->stage().datum();
  const auto answer = std::make_shared<std::promise<std::optional<Geodetic>>>();
  std::future<std::optional<Geodetic>> future = answer->get_future();
  tell({.datum_wanted = answer});
  return future.get();
}

void LocalThread::tell(GlobalOrder order) {
  links_.local_to_global.push(
      {.samples = std::exchange(for_global_, {}), .order = std::make_shared<const GlobalOrder>(std::move(order))});
}

void LocalThread::showRoles() {
  for (std::size_t id = 0; id < plan_->roles.size(); ++id) {
    if (!plan_->rig[id].isEnabled()) continue;
    const bool lead_takes = relay_.lead() != nullptr && relay_.lead()->takes(id);
    monitor_.setUnused(id, lead_takes ? "" : plan_->roles[id].unused_because);
  }
}

void LocalThread::showStatus() {
  const StageStatus status = relay_.status();
  monitor_.setStatus(Stage::kLocal, status);
  if (relay_.lead() == nullptr || !relay_.lead()->plan()->isOneStage()) return;
  monitor_.setStatus(Stage::kGlobal, {status.state, status.mode, status.waiting_for});
}

}  // namespace reckon
