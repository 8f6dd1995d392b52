#include "daemon/pipeline/stage_threads.h"

#include <algorithm>
#include <utility>

#include "daemon/pipeline/supervised_stages.h"

namespace reckon {
namespace {

/// Samples that no step has taken along to the global stage go alone once there are this many.
constexpr std::size_t kMostSamplesWithoutAStep = 256;

}  // namespace

TrackerThread::TrackerThread(const StagePlan& plan, Links& links, Monitor& monitor)
    : plan_(plan), links_(links), monitor_(monitor), cameras_(plan.used_rig.all<CameraSpec>()) {
  if (cameras_.empty()) monitor_.setStatus(Stage::kTracker, {.waiting_for = "there is no camera"});
}

Turn TrackerThread::turn() {
  if (links_.sync_to_tracker.isDone()) {
    links_.tracker_to_local.close();
    return Turn::kDone;
  }
  std::optional<TrackerInput> input = links_.sync_to_tracker.pop();
  if (!input) return Turn::kIdle;

  countViews(*input);
  FrameTracks tracks{.t_ns = input->frame_ns.value_or(0)};
  try {
    tracks = track(*input);
  } catch (const std::exception& error) {
    monitor_.failed(Stage::kTracker, Event::Kind::kWarning, error.what());
    tracker_.reset();
    first_id_ = next_free_id_;
  }
  if (input->frame_ns) input->samples.push_back({cameras_.front(), std::move(tracks)});
  links_.tracker_to_local.push(input->samples);
  return Turn::kWorked;
}

FrameTracks TrackerThread::track(TrackerInput& input) {
  FrameImages frame{.t_ns = input.frame_ns.value_or(0)};
  for (std::size_t camera = 0; camera < input.views.size(); ++camera) {
    std::optional<Measurement>& view = input.views[camera];
    if (!view) continue;
    if (auto* given = std::get_if<FrameTracks>(&view->reading)) return std::move(*given);
    frame.images[camera] = std::get<Image>(view->reading).pixels;
    if (!tracker_) tracker_ = std::make_unique<Tracker>(plan_.used_rig, plan_.tracker);
  }
  if (!tracker_) return {.t_ns = frame.t_ns};

  for (const Measurement& sample : input.samples) {
    if (const auto* imu_sample = std::get_if<ImuSample>(&sample.reading)) tracker_->addImu(*imu_sample);
  }
  if (!input.frame_ns) return {};
  FrameTracks tracks = tracker_->track(frame);
  for (Track& track : tracks.tracks) track.id += first_id_;
  if (!tracks.tracks.empty()) next_free_id_ = std::max(next_free_id_, tracks.tracks.back().id + 1);
  return tracks;
}

void TrackerThread::countViews(const TrackerInput& input) {
  const auto is_set = [](const std::optional<Measurement>& view) { return view.has_value(); };
  const auto views = static_cast<std::size_t>(std::count_if(input.views.begin(), input.views.end(), is_set));
  if (views > 0) monitor_.countFrame();
  for (const std::optional<Measurement>& view : input.views) {
    if (!view) continue;
    monitor_.used(view->sensor);
    if (views < cameras_.size() && std::holds_alternative<Image>(view->reading)) monitor_.unpaired(view->sensor);
  }
}

LocalThread::LocalThread(const StagePlan& plan, History history, Links& links, Monitor& monitor)
    : plan_(plan),
      links_(links),
      monitor_(monitor),
      stage_(superviseLocalStage(plan.make_filter ? filterFactory(history) : plan.make_local, monitor)),
      has_cameras_(!plan.used_rig.all<CameraSpec>().empty()) {
  showStatus();
}

StagePlan::LocalFactory LocalThread::filterFactory(History history) {
  return [this, history](Reporter& reporter) {
    std::unique_ptr<FilterStage> filter =
        plan_.make_filter(history, filter_ != nullptr ? filter_->datum() : std::nullopt, reporter);
    filter_ = filter.get();
    return filter;
  };
}

Turn LocalThread::turn() {
  if (links_.tracker_to_local.isDone()) {
    if (!for_global_.empty()) links_.local_to_global.push({.samples = std::exchange(for_global_, {})});
    if (filter_ != nullptr) result_ = {filter_->datum(), filter_->finish()};
    links_.local_to_global.close();
    links_.local_to_output.close();
    return Turn::kDone;
  }
  const std::optional<LocalInput> input = links_.tracker_to_local.pop();
  if (!input) return Turn::kIdle;

  for (const Measurement& measurement : *input) {
    if (plan_.roles[measurement.sensor].global && filter_ == nullptr) for_global_.push_back(measurement);
    // The stage sees the other sensors' samples too: they tell it that time passes, and fixes can help it to start.
    if (const std::optional<LocalState> step = stage_->add(measurement)) send(*step);
  }
  if (for_global_.size() >= kMostSamplesWithoutAStep) {
    links_.local_to_global.push({.samples = std::exchange(for_global_, {})});
  }
  showStatus();
  return Turn::kWorked;
}

void LocalThread::send(const LocalState& step) {
  links_.local_to_output.push(step);
  if (plan_.make_global) links_.local_to_global.push({std::exchange(for_global_, {}), step});
  if (filter_ != nullptr) links_.local_to_global.push({.step = step, .alignment = filter_->alignment(step)});
  monitor_.setResets(step.reset_counter);
  if (!has_cameras_) monitor_.countFrame();
}

void LocalThread::showStatus() {
  const StageStatus status = stage_->status();
  monitor_.setStatus(Stage::kLocal, status);
  if (filter_ != nullptr) monitor_.setStatus(Stage::kGlobal, {status.state, status.mode, status.waiting_for});
}

GlobalThread::GlobalThread(const StagePlan& plan, History history, Links& links, Monitor& monitor)
    : links_(links), monitor_(monitor) {
  if (!plan.make_global) return;
  stage_ = superviseGlobalStage(plan.make_global, history, monitor);
  monitor_.setStatus(Stage::kGlobal, stage_->status());
}

Turn GlobalThread::turn() {
  if (links_.local_to_global.isDone()) {
    if (stage_) {
      result_.smoothed = stage_->finish();
      result_.datum = stage_->datum();
    }
    links_.global_to_output.close();
    return Turn::kDone;
  }
  const std::optional<GlobalInput> input = links_.local_to_global.pop();
  if (!input) return Turn::kIdle;

  if (input->alignment) links_.global_to_output.push({input->alignment->apply(*input->step), input->alignment});
  if (!stage_) return Turn::kWorked;
  for (const Measurement& sample : input->samples) stage_->add(sample);
  if (input->step) addStep(*input->step);
  monitor_.setStatus(Stage::kGlobal, stage_->status());
  return Turn::kWorked;
}

void GlobalThread::addStep(const LocalState& step) {
  // A live pipeline publishes a step before the solve that includes it, so the older alignment is the true record.
  GlobalOutput output{.step = alignment_ ? alignment_->apply(step) : std::nullopt, .alignment = stage_->add(step)};
  if (output.alignment) {
    alignment_ = output.alignment;
    if (!output.step) output.step = alignment_->apply(step);
  }
  if (output.step || output.alignment) links_.global_to_output.push(output);
}

}  // namespace reckon
