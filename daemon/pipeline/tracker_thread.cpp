#include "daemon/pipeline/tracker_thread.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "estimator/tracking/tuning.h"

namespace reckon {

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
    for (std::optional<Measurement>& view : input->views) {
      if (view) depth_.apply(*view);
    }
    tracks = track(*input);
    if (input->frame_ns) outlet_.tracks(camera_names_, input->given_ns, tracks);
  } catch (const std::exception& error) {
    monitor_.failed(Stage::kTracker, Event::Kind::kWarning, error.what());
    dropTracker();
  }
  if (input->replan) follow(*input->replan);
  LocalInput output{.samples = std::move(input->samples), .replan = std::move(input->replan)};
  if (input->frame_ns) output.frame = std::move(tracks);
  links_.tracker_to_local.push(std::move(output));
  return Turn::kWorked;
}

void TrackerThread::follow(const Replan& replan) {
  const bool is_blind = replan.plan->used_rig.all<CameraSpec>().empty();
  monitor_.setStatus(Stage::kTracker, is_blind ? StageStatus{.waiting_for = "there is no camera"}
                                               : StageStatus{.state = StageStatus::State::kRunning});
  if (replan.tracker_rig == rig_) return;
  dropTracker();
  rig_ = replan.tracker_rig;
  options_ = replan.plan->tracker;
  depth_ = DepthRegistrar(*rig_);
  camera_names_.clear();
  cameras_ = CameraSet(*rig_);
  for (const SensorId id : cameras_.ids()) camera_names_.push_back((*rig_)[id].name);
  const std::vector<SensorId> imus = rig_->all<ImuSpec>();
  imu_ = imus.empty() ? std::nullopt : std::optional(imus.front());
}

FrameTracks TrackerThread::track(TrackerInput& input) {
  FrameImages frame{input.frame_ns.value_or(0), std::vector<Image>(input.views.size())};
  for (std::size_t camera = 0; camera < input.views.size(); ++camera) {
    std::optional<Measurement>& view = input.views[camera];
    if (!view) continue;
    if (auto* given = std::get_if<FrameTracks>(&view->reading)) return std::move(*given);
    frame.images[camera] = std::get<Image>(std::move(view->reading));
    if (!tracker_) tracker_ = std::make_unique<Tracker>(*rig_, options_);
  }
  if (!tracker_) return {.t_ns = frame.t_ns};

  for (const Measurement& sample : input.samples) {
    const auto* imu_sample = std::get_if<ImuSample>(&sample.reading);
    if (imu_sample != nullptr && sample.sensor == imu_) tracker_->addImu(*imu_sample);
  }
  if (!input.frame_ns) return {};
  FrameTracks tracks = tracker_->track(frame);
  for (int camera = 0; camera < cameras_.size(); ++camera) warnOfFeatures(frame.t_ns, camera);
  for (Track& track : tracks.tracks) track.id += first_id_;
  if (!tracks.tracks.empty()) next_free_id_ = std::max(next_free_id_, tracks.tracks.back().id + 1);
  return tracks;
}

void TrackerThread::warnOfFeatures(TimeNs t_ns, int camera) {
  const auto [features, fixed, matching] = tracker_->counts(camera);
  Warnings& warned = warnings_[camera];
  if (fixed > 0 && !std::exchange(warned.of_fixed, true)) {
    monitor_.event({t_ns, Event::Kind::kWarning,
                    fmt::format("{}: {} of {} features stay put in the image while the scene moves, and are left out. "
                                "Is a part of the vehicle in view, the lens dirty, or a projector on?",
                                camera_names_[camera], fixed, features)});
  }

  if (!matching) return;
  const auto [lead, offered, matched] = *matching;
  if (offered < kMatch.min_judged_features || matched >= kMatch.min_matched_share * offered) {
    warned.unmatched_since_ns.reset();
    return;
  }
  if (!warned.unmatched_since_ns) warned.unmatched_since_ns = t_ns;
  if (t_ns - *warned.unmatched_since_ns >= kMatch.unmatched_ns && !std::exchange(warned.of_unmatched, true)) {
    monitor_.event({t_ns, Event::Kind::kWarning,
                    fmt::format("{}: only {} of {}'s {} features are found on their epipolar curves in its images. Is "
                                "it covered, or turned from its calibration? `reckon check` measures that",
                                camera_names_[camera], matched, camera_names_[lead], offered)});
  }
}

void TrackerThread::dropTracker() {
  warnings_ = {};
  tracker_.reset();
  first_id_ = next_free_id_;
}

void TrackerThread::countViews(const TrackerInput& input) {
  const auto& views = input.views;
  if (std::ranges::any_of(views, [](const auto& view) { return view.has_value(); })) monitor_.countFrame();
  const int count = std::min<int>(cameras_.size(), views.size());
  for (int camera = 0; camera < count; ++camera) {
    if (!views[camera]) continue;
    monitor_.used(views[camera]->sensor);
    bool has_partner = false;
    bool is_paired = std::holds_alternative<FrameTracks>(views[camera]->reading);
    for (int other = 0; other < count; ++other) {
      has_partner |= cameras_.isPair(camera, other);
      is_paired |= cameras_.isPair(camera, other) && views[other];
    }
    if (has_partner && !is_paired) monitor_.unpaired(views[camera]->sensor);
  }
}

}  // namespace reckon
