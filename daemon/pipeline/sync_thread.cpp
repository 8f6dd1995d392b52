#include "daemon/pipeline/sync_thread.h"

#include <algorithm>
#include <iterator>
#include <utility>

#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

/// Samples that no frame has taken along go alone once there are this many.
constexpr std::size_t kMostSamplesWithoutAFrame = 256;
/// With this many samples kept back by an overload, they are sent all the same.
constexpr std::size_t kMostUnsentSamples = 20'000;
/// A live pipeline is overloaded while so many frames wait for the tracker. This bounds its latency.
constexpr std::size_t kMostQueuedFrames = 8;

bool hasView(const FrameTracks& frame, int camera) {
  return std::ranges::any_of(frame.tracks, [&](const Track& track) { return track.in(camera) != nullptr; });
}

/// Tracks that come ready made hold what every camera saw, whether it is away or not.
void blindAbsentViews(FrameTracks& frame, const std::vector<std::optional<SensorId>>& views) {
  frame.eraseSightings([&](const Sighting& seen) { return seen.camera >= std::ssize(views) || !views[seen.camera]; });
}

}  // namespace

SyncThread::SyncThread(Rig rig, Planner planner, Pacing pacing, Entrances& entrances, Links& links, Monitor& monitor,
                       Outlet& outlet)
    : rig_(std::move(rig)),
      planner_(std::move(planner)),
      pacing_(pacing),
      entrances_(entrances),
      links_(links),
      monitor_(monitor),
      outlet_(outlet),
      guard_(monitor),
      readings_(monitor),
      gate_(monitor),
      watch_(monitor),
      integrity_(monitor),
      pairer_(monitor) {
  replan(Replan::Restart::kNo);
}

Turn SyncThread::turn() {
  std::optional<SyncInput> input = entrances_.pop();
  if (!input) {
    if (!entrances_.isDone()) return Turn::kIdle;
    finish();
    return Turn::kDone;
  }
  monitor_.attempt(Stage::kSync, [&] {
    if (pacing_ == Pacing::kLive && assembler_) noticeOverload();
    if (auto* measurement = std::get_if<Measurement>(&*input)) {
      take(std::move(*measurement));
    } else {
      follow(*std::get<std::shared_ptr<const Order>>(*input));
    }
  });
  return Turn::kWorked;
}

/// Decided between two inputs, so that a recording can hold the decision in its place. Only frames can be dropped.
void SyncThread::noticeOverload() {
  const bool overloaded = links_.sync_to_tracker.size() >= kMostQueuedFrames;
  if (std::exchange(overloaded_, overloaded) != overloaded) outlet_.change({.overloaded = overloaded});
}

void SyncThread::follow(const Order& order) {
  const Change& change = order.change;
  outlet_.change(change);
  if (change.overloaded) overloaded_ = *change.overloaded;
  if (change.rig) rig_ = *change.rig;
  if (order.planner) {
    planner_ = order.planner;
    roster_.forgetTracker();
  }
  const bool restart = change.reset || order.planner;
  if (change.rig || restart || change.manual_alignment) {
    replan(restart ? Replan::Restart::kSoon : Replan::Restart::kNo, change.manual_alignment);
  }
}

void SyncThread::replan(Replan::Restart restart, const std::optional<ManualAlignment>& manual_alignment) {
  assemble(pairer_.flush());
  std::vector<SensorId> lost = watch_.lost();
  std::ranges::copy(integrity_.excluded(), std::back_inserter(lost));
  const Roster::Turnover turnover = roster_.replan(rig_, planner_, lost);
  for (const SensorId id : turnover.left) {
    guard_.forget(id);
    watch_.forget(id);
    integrity_.forget(id);
  }
  for (const SensorId id : turnover.joined) {
    guard_.admit(id, rig_[id]);
    gate_.admit(id, rig_[id]);
    watch_.admit(id, rig_[id]);
    integrity_.admit(id, rig_[id]);
  }
  const StagePlan& plan = *roster_.plan();
  pairer_.arrange(*roster_.trackerRig(), plan.sync);
  if (!roster_.views().empty()) {
    if (!assembler_) assembler_.emplace(monitor_);
    assembler_->arrange(rig_, roster_.views(), roster_.motionSensors(), plan.sync);
    const auto is_heard = [this](SensorId id) { return assembler_->takes(id); };
    has_timekeeper_ = std::ranges::any_of(plan.rig.all<CameraSpec>(), is_heard) ||
                      std::ranges::any_of(plan.rig.all<ImuSpec>(), is_heard);
  }
  links_.sync_to_tracker.push({.samples = std::exchange(unsent_, {}),
                               .replan = Replan{roster_.plan(), roster_.trackerRig(), restart, manual_alignment}});
  if (assembler_) sendFrames();
}

void SyncThread::take(Measurement measurement) {
  const SensorId id = measurement.sensor;
  if (id >= rig_.sensors.size() || rig_[id].state == Sensor::State::kRemoved) return;
  if (auto* image = std::get_if<Image>(&measurement.reading)) contrast_[id].apply(*image);
  outlet_.measurement(rig_, measurement);
  correct(rig_[id], measurement);
  monitor_.received(id, measurement.time());
  if (!roster_.drawsOn(id)) return monitor_.rejected(id, rig_[id].isEnabled() ? kUnusedReason : "disabled", "");
  screen(guard_.add(std::move(measurement)));
}

void SyncThread::screen(ClockGuard::Verdict& verdict) {
  if (verdict.breaks) {
    monitor_.setClockShift(guard_.shift());
    flushFrames();
    roster_.forgetTracker();
    replan(Replan::Restart::kNow);
  }
  for (Measurement& timely : verdict.passed) {
    if (!roster_.drawsOn(timely.sensor)) continue;
    readings_.add(rig_[timely.sensor], timely);  // Before the gate, which refuses some wrong units.
    for (Measurement& sound : gate_.add(std::move(timely))) route(std::move(sound));
  }
  showStatus();
}

void SyncThread::route(Measurement measurement) {
  const SensorId id = measurement.sensor;
  const TimeNs t_ns = measurement.time();
  if (!roster_.drawsOn(id)) return;
  monitor_.advanceTo(t_ns);
  if (pairer_.repeats(measurement))
    return monitor_.rejected(id, "repeated_image", "it is stuck, or has nothing in range");
  if (watch(measurement)) replan(Replan::Restart::kNo);
  if (const std::optional<Refusal> refusal = reckon::screen(rig_[id], measurement, monitor_)) {
    return monitor_.rejected(id, refusal->reason, refusal->detail);
  }
  if (!isBelieved(measurement)) {
    // The stamps of a stuck camera or IMU still tell the time, so that poses keep coming.
    if (!assembler_ || (has_timekeeper_ && (!assembler_->takes(id) || rig_[id].observes().motion))) return;
    assembler_->advanceTo(t_ns);
    return sendFrames();
  }

  const auto* imu_sample = std::get_if<ImuSample>(&measurement.reading);
  if (imu_sample != nullptr && pacing_ == Pacing::kLive) links_.sync_to_output.push({id, *imu_sample});

  const bool is_assembled = assembler_ && assembler_->takes(id);
  if (is_assembled || std::holds_alternative<DepthImage>(measurement.reading)) {
    assemble(pairer_.add(std::move(measurement)));
  } else if (roster_.drawsOn(id)) {
    unsent_.push_back(std::move(measurement));
    if (!assembler_ || unsent_.size() % kMostSamplesWithoutAFrame == 0) send({});
  }
  if (assembler_ && !has_timekeeper_) assembler_->advanceTo(t_ns);
  if (assembler_) sendFrames();
}

/// Whether any sensor was lost or came back.
bool SyncThread::watch(const Measurement& measurement) {
  const auto add = [&](SensorId id) { return !integrity_.isExcluded(id) && watch_.add(id, measurement.time()); };
  if (!std::holds_alternative<FrameTracks>(measurement.reading)) return add(measurement.sensor);
  bool changed = false;
  for (const std::optional<SensorId>& camera : roster_.views()) {
    if (camera) changed = add(*camera) || changed;
  }
  return changed;
}

/// Follows the integrity monitor's verdict. Tracks always go on, less the views that are away or not believed.
bool SyncThread::isBelieved(Measurement& measurement) {
  const auto passes = [&](SensorId id, std::size_t view) {
    if (!roster_.drawsOn(id)) return false;
    if (integrity_.add(id, measurement.reading, view)) followVerdict(id);
    const std::string_view refusal = roster_.drawsOn(id) ? integrity_.refusal(id) : kUnusedReason;
    if (!refusal.empty()) monitor_.rejected(id, refusal, "");
    return refusal.empty();
  };
  if (auto* tracks = std::get_if<FrameTracks>(&measurement.reading)) {
    std::vector<std::optional<SensorId>> views = roster_.views();
    for (std::size_t view = 0; view < views.size(); ++view) {
      if (!views[view]) continue;
      // The tracks come as one camera's sample, and count for the others that they hold too.
      const bool is_carried = *views[view] != measurement.sensor && hasView(*tracks, static_cast<int>(view));
      if (is_carried) monitor_.received(*views[view], tracks->t_ns);
      if (!passes(*views[view], view)) views[view].reset();
      if (is_carried && views[view]) monitor_.used(*views[view]);
    }
    blindAbsentViews(*tracks, views);
    return true;
  }
  if (!passes(measurement.sensor, 0)) return false;
  if (auto* fix = std::get_if<GnssFix>(&measurement.reading)) integrity_.discount(measurement.sensor, *fix);
  return true;
}

/// Whether an excluded sensor also falls silent is of no interest.
void SyncThread::followVerdict(SensorId id) {
  if (integrity_.isExcluded(id)) {
    watch_.forget(id);
  } else {
    watch_.admit(id, rig_[id]);
  }
  replan(Replan::Restart::kNo);
}

void SyncThread::assemble(std::vector<Measurement>& measurements) {
  for (Measurement& measurement : measurements) assembler_->add(std::move(measurement));
}

void SyncThread::sendFrames() {
  while (std::optional<AssembledFrame> frame = assembler_->next()) {
    std::move(frame->samples.begin(), frame->samples.end(), std::back_inserter(unsent_));
    send({.frame_ns = frame->t_ns, .views = std::move(frame->views)});
  }
}

/// Sends all that the assembler holds, and leaves it with no sense of time.
void SyncThread::flushFrames() {
  if (!assembler_) return;
  assemble(pairer_.flush());
  assembler_->finish();
  sendFrames();
  assembler_.emplace(monitor_);
}

void SyncThread::send(TrackerInput input) {
  if (overloaded_) {
    for (const std::optional<Measurement>& view : input.views) {
      if (view) monitor_.rejected(view->sensor, kOverloadReason, "the estimator is slower than the camera");
    }
    if (unsent_.size() < kMostUnsentSamples) return;
    input = {};
  }
  for (const std::optional<Measurement>& view : input.views) {
    input.given_ns.push_back(view ? view->time() - guard_.shift() - fromSeconds(rig_[view->sensor].time_offset_s) : 0);
  }
  input.samples = std::exchange(unsent_, {});
  links_.sync_to_tracker.push(std::move(input));
}

void SyncThread::showStatus() {
  std::vector<std::string> notes = guard_.notes();
  std::ranges::move(readings_.notes(rig_), std::back_inserter(notes));
  std::ranges::move(integrity_.notes(), std::back_inserter(notes));
  if (notes == notes_shown_) return;
  notes_shown_ = notes;
  monitor_.setStatus(Stage::kSync, {.state = StageStatus::State::kRunning, .notes = std::move(notes)});
}

void SyncThread::finish() {
  monitor_.attempt(Stage::kSync, [&] {
    screen(guard_.finish());
    for (Measurement& passed : gate_.finish()) route(std::move(passed));
    flushFrames();
  });
  links_.sync_to_tracker.push({.samples = std::exchange(unsent_, {})});
  links_.sync_to_tracker.close();
  links_.sync_to_output.close();
}

}  // namespace reckon
