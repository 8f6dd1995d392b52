#include "daemon/pipeline/global_thread.h"

#include <cmath>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

namespace reckon {

Turn GlobalThread::turn() {
  if (links_.local_to_global.isDone()) {
    endStage();
    links_.global_to_output.close();
    return Turn::kDone;
  }
  const std::optional<GlobalInput> input = links_.local_to_global.pop();
  if (!input) return Turn::kIdle;

  try {
    take(*input);
  } catch (const std::exception& error) {
    monitor_.failed(Stage::kGlobal, Event::Kind::kReset, error.what());
    keep({.datum = stage_->datum()});
    startStage(stage_plan_);
    if (input->step && alignment_) send(*input->step, {alignment_->apply(*input->step)});
  }
  if (input->order) follow(*input->order);
  if (stage_) monitor_.setStatus(Stage::kGlobal, stage_->status());
  return Turn::kWorked;
}

void GlobalThread::take(const GlobalInput& input) {
  for (const Measurement& sample : input.samples) {
    if (stage_ && stage_plan_->knows(plan_->rig, sample.sensor)) {
      stage_->add(sample);
    } else if (!plan_ || plan_->isForGlobalStage(sample.sensor)) {
      monitor_.rejected(sample.sensor, kUnusedReason, "");
    }
  }
  if (input.alignment) {
    alignment_ = input.alignment;
    send(*input.step, {alignment_->apply(*input.step), alignment_});
  } else if (input.step) {
    stage_ ? addStep(*input.step) : send(*input.step, {});
  }
}

void GlobalThread::addStep(const LocalState& step) {
  // A live pipeline publishes a step before the solve that includes it, so the older alignment is the true record.
  GlobalOutput output{.step = alignment_ ? alignment_->apply(step) : std::nullopt, .alignment = stage_->add(step)};
  if (const std::optional<MapAlignment>& solved = output.alignment) {
    if (!(solved->T_map_anchor.isFinite() && solved->anchor_covariance.allFinite() && std::isfinite(solved->scale))) {
      throw std::runtime_error("its alignment is not finite");
    }
    alignment_ = solved;
    if (!output.step) output.step = alignment_->apply(step);
  }
  send(step, output);
}

void GlobalThread::send(const LocalState& step, const GlobalOutput& output) {
  const bool was_placed = dead_reckoning_.has_value();
  followManualAlignment(step);
  if (dead_reckoning_) {
    const MapAlignment& placed = dead_reckoning_->add(step);
    links_.global_to_output.push({placed.apply(step), placed});
  } else if (was_placed && alignment_) {
    links_.global_to_output.push({alignment_->apply(step), alignment_});
  } else if (output.step || output.alignment) {
    links_.global_to_output.push(output);
  }
}

void GlobalThread::followManualAlignment(const LocalState& step) {
  if (dead_reckoning_ && step.reset_counter != dead_reckoning_->resetCounter()) {
    dead_reckoning_.reset();
    monitor_.event({step.t_ns, Event::Kind::kWarning, "the pose that was set no longer holds, after a reset"});
  } else if (dead_reckoning_ && alignment_ && alignment_->last_fix_ns > dead_reckoning_->startNs()) {
    dead_reckoning_.reset();
    monitor_.event({step.t_ns, Event::Kind::kAlignmentJump, "position fixes overrule the pose that was set"});
  }
  if (!manual_alignment_ || step.quality == LocalState::Quality::kAttitudeOnly) return;
  const ManualAlignment manual_alignment = *std::exchange(manual_alignment_, std::nullopt);
  const std::optional<Geodetic> known = datum();
  dead_reckoning_.emplace(manual_alignment, step, known ? known : plan_->global.parsedDatum(), plan_->global.drift);
  const Vector3 p_map = manual_alignment.T_map_odom * step.T_odom_body.translation;
  monitor_.event({step.t_ns, Event::Kind::kAlignmentJump,
                  fmt::format("the pose is set: the body is at {:.2f}, {:.2f}, {:.2f} in `map`", p_map.x(), p_map.y(),
                              p_map.z())});
}

std::optional<Geodetic> GlobalThread::datum() const {
  if (stage_ && stage_->datum()) return stage_->datum();
  return alignment_ && alignment_->frame ? alignment_->frame->datum() : result_.datum;
}

void GlobalThread::follow(const GlobalOrder& order) {
  if (order.local_result) keep(*order.local_result);
  if (order.datum_wanted) order.datum_wanted->set_value(datum());
  if (order.manual_alignment) manual_alignment_ = order.manual_alignment;
  if (!order.plan) return;
  plan_ = order.plan;
  if (!order.suits_local_stage || (stage_ && canGoOn(order))) return;
  endStage();
  monitor_.setMethod(Stage::kGlobal, plan_->global_method);
  if (plan_->make_global) {
    startStage(plan_);
  } else if (!plan_->hasGlobal()) {
    monitor_.setStatus(Stage::kGlobal, {.waiting_for = plan_->no_global_because});
  }
}

bool GlobalThread::canGoOn(const GlobalOrder& order) const {
  const bool needs_its_wheels = stage_plan_->global_method == "planar";
  return !order.restart && !order.plan->isOneStage() && !(needs_its_wheels && order.new_local_stage) &&
         stage_plan_->knowsAll(*order.plan, &SensorRole::global);
}

void GlobalThread::startStage(const std::shared_ptr<const StagePlan>& plan) {
  stage_.reset();
  stage_plan_ = plan;
  monitor_.attempt(Stage::kGlobal, [&] { stage_ = plan->make_global(history_, result_.datum, monitor_); });
}

void GlobalThread::endStage() {
  if (!stage_) return;
  monitor_.attempt(Stage::kGlobal, [&] {
    std::vector<SmoothedPose> smoothed = stage_->finish();
    keep({stage_->datum(), std::move(smoothed)});
  });
  stage_.reset();
}

void GlobalThread::keep(GlobalResult part) {
  if (part.datum) result_.datum = part.datum;
  if (result_.smoothed.empty()) return result_.smoothed.swap(part.smoothed);
  for (const SmoothedPose& pose : part.smoothed) {
    if (pose.t_ns > result_.smoothed.back().t_ns) result_.smoothed.push_back(pose);
  }
}

}  // namespace reckon
