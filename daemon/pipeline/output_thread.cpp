#include "daemon/pipeline/output_thread.h"

namespace reckon {

OutputThread::OutputThread(const StagePlan& plan, Pacing pacing, Links& links, Monitor& monitor, Outlet& outlet)
    : pacing_(pacing), links_(links), monitor_(monitor), outlet_(outlet) {
  const std::vector<SensorId> imus = plan.used_rig.all<ImuSpec>();
  if (!imus.empty()) predictor_.emplace(plan.used_rig[imus.front()]);
}

Turn OutputThread::turn() {
  if (links_.local_to_output.isDone() && links_.global_to_output.isDone() && links_.sync_to_output.isDone()) {
    return Turn::kDone;
  }
  try {
    return takeNext() ? Turn::kWorked : Turn::kIdle;
  } catch (const std::exception& error) {
    monitor_.failed(Stage::kOutput, Event::Kind::kWarning, error.what());
    return Turn::kWorked;
  }
}

bool OutputThread::takeNext() {
  if (const std::optional<LocalState> step = links_.local_to_output.pop()) {
    addStep(*step);
  } else if (const std::optional<GlobalOutput> global = links_.global_to_output.pop()) {
    if (global->alignment) alignment_ = global->alignment;
    if (global->step) outlet_.globalStep(*global->step);
  } else if (const std::optional<ImuSample> sample = links_.sync_to_output.pop()) {
    addImu(*sample);
  } else {
    return false;
  }
  return true;
}

void OutputThread::addStep(const LocalState& step) {
  outlet_.step(step);
  if (pacing_ != Pacing::kLive) return;
  if (predictor_) predictor_->correct(step);
  const bool imu_goes_on = step.imu_bias && newest_imu_ns_ && *newest_imu_ns_ >= step.t_ns;
  if (!imu_goes_on) publish(step);
}

void OutputThread::addImu(const ImuSample& sample) {
  newest_imu_ns_ = sample.t_ns;
  const std::optional<LocalState> state = predictor_->predict(sample);
  if (state && state->T_odom_body.isFinite()) publish(*state);
}

void OutputThread::publish(const LocalState& state) {
  if (published_ns_ && state.t_ns <= *published_ns_) return;
  published_ns_ = state.t_ns;
  outlet_.odometry(state);
  if (!alignment_) return;
  if (const std::optional<GlobalState> global = alignment_->apply(state)) outlet_.global(*global, state.quality);
}

}  // namespace reckon
