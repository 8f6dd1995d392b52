#include "daemon/pipeline/sync_thread.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace reckon {
namespace {

/// Samples that no frame has taken along go alone once there are this many.
constexpr std::size_t kMostSamplesWithoutAFrame = 256;
/// With this many samples kept back by a full queue, even a live pipeline waits.
constexpr std::size_t kMostUnsentSamples = 20'000;

}  // namespace

SyncThread::SyncThread(const StagePlan& plan, Pacing pacing, Links& links, Monitor& monitor)
    : plan_(plan),
      pacing_(pacing),
      links_(links),
      monitor_(monitor),
      gate_(plan.used_rig, monitor),
      watch_(plan.used_rig, monitor) {
  if (!plan.used_rig.all<CameraSpec>().empty()) {
    assembler_.emplace(plan.used_rig, plan.sensorsOf(&SensorRole::local), plan.sync, monitor);
  }
}

Turn SyncThread::turn() {
  bool worked = false;
  bool done = true;
  for (Queue<Measurement>& queue : links_.drivers_to_sync) {
    done = done && queue.isDone();
    if (std::optional<Measurement> measurement = queue.pop()) {
      for (Measurement& passed : gate_.add(std::move(*measurement))) route(std::move(passed));
      worked = true;
    }
  }
  if (!done) return worked ? Turn::kWorked : Turn::kIdle;
  finish();
  return Turn::kDone;
}

void SyncThread::route(Measurement measurement) {
  monitor_.stamped(measurement.sensor, measurement.time());
  watch_.add(measurement.sensor, measurement.time());
  if (watch_.clockNotes().size() > clock_notes_shown_) {
    clock_notes_shown_ = watch_.clockNotes().size();
    monitor_.setStatus(Stage::kSync, {.state = StageStatus::State::kRunning, .notes = watch_.clockNotes()});
  }

  const bool is_local = plan_.roles[measurement.sensor].local;
  const auto* imu_sample = std::get_if<ImuSample>(&measurement.reading);
  if (imu_sample != nullptr && is_local && pacing_ == Pacing::kLive) links_.sync_to_output.push(*imu_sample);

  if (is_local && assembler_) {
    assembler_->add(std::move(measurement));
    sendFrames();
  } else {
    unsent_.push_back(std::move(measurement));
    if (!assembler_ || unsent_.size() % kMostSamplesWithoutAFrame == 0) send({});
  }
}

void SyncThread::sendFrames() {
  while (std::optional<AssembledFrame> frame = assembler_->next()) {
    std::move(frame->samples.begin(), frame->samples.end(), std::back_inserter(unsent_));
    send({.frame_ns = frame->t_ns, .views = std::move(frame->views)});
  }
}

void SyncThread::send(TrackerInput input) {
  input.samples = std::exchange(unsent_, {});
  if (pacing_ == Pacing::kReplay || input.samples.size() >= kMostUnsentSamples) {
    links_.sync_to_tracker.push(input);
  } else if (!links_.sync_to_tracker.tryPush(input)) {
    unsent_ = std::move(input.samples);
    for (const std::optional<Measurement>& view : input.views) {
      if (view) monitor_.rejected(view->sensor, kOverloadReason, "the estimator is slower than the camera");
    }
  }
}

void SyncThread::finish() {
  for (Measurement& passed : gate_.finish()) route(std::move(passed));
  if (assembler_) {
    assembler_->finish();
    sendFrames();
  }
  links_.sync_to_tracker.push({.samples = std::exchange(unsent_, {})});
  links_.sync_to_tracker.close();
  links_.sync_to_output.close();
}

}  // namespace reckon
