#include "estimator/sync/frame_assembler.h"

#include <algorithm>
#include <iterator>
#include <limits>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

namespace reckon {
namespace {

constexpr int kPeriodsInAnOutage = 3;
/// Periods in a smaller ratio are one rate, with jitter.
constexpr double kSlowerPeriod = 1.2;
/// Only a stream whose clock runs ahead of the cameras' piles up so many samples.
constexpr std::size_t kMostWaiting = 20'000;

}  // namespace

void FrameAssembler::arrange(const Rig& rig, std::span<const std::optional<SensorId>> cameras,
                             std::span<const SensorId> motion, const SyncOptions& options) {
  max_wait_ns_ = fromSeconds(options.max_wait_s);
  outage_step_ns_ = fromSeconds(options.outage_step_s);
  pair_tolerance_ = options.pair_tolerance;
  std::vector<Stream> old = std::exchange(cameras_, {});
  std::ranges::move(std::exchange(motion_, {}), std::back_inserter(old));
  const auto stream_of = [&](SensorId id) -> Stream {
    for (Stream& stream : old) {
      if (stream.sensor == id && stream.revision == rig[id].revision) return std::exchange(stream, {});
    }
    const auto* camera = std::get_if<CameraSpec>(&rig[id].spec);
    return {.sensor = id,
            .revision = rig[id].revision,
            .keeps_time = !rig[id].observes().motion,
            .trails_ns = camera != nullptr ? fromSeconds(std::abs(camera->readout_s.value_or(0)) / 2) : 0,
            .images = {rig[id].rate_hz, kFallbackFramePeriodNs}};
  };
  for (const std::optional<SensorId>& camera : cameras) cameras_.push_back(camera ? stream_of(*camera) : Stream{});
  for (const SensorId sensor : motion) motion_.push_back(stream_of(sensor));
  discard(old);
  if (!image_stamps_.last() && cameras.front()) image_stamps_ = {rig[*cameras.front()].rate_hz, kFallbackFramePeriodNs};
}

bool FrameAssembler::takes(SensorId sensor) const {
  const auto is_it = [sensor](const Stream& stream) { return stream.sensor == sensor; };
  return std::ranges::any_of(cameras_, is_it) || std::ranges::any_of(motion_, is_it);
}

void FrameAssembler::advanceTo(TimeNs t_ns) {
  now_ns_ = start_ns_ ? std::max(now_ns_, t_ns) : t_ns;
  start_ns_ = std::min(t_ns, start_ns_.value_or(t_ns));
}

void FrameAssembler::add(Measurement measurement) {
  Stream& stream = streamOf(measurement.sensor);
  const TimeNs t_ns = measurement.time();
  if (stream.keeps_time) advanceTo(t_ns);
  stream.newest_ns = t_ns;
  stream.waiting.push_back(std::move(measurement));
  discardLate(stream);
  if (stream.waiting.size() > kMostWaiting) {
    stream.waiting.pop_front();
    reporter_.rejected(*stream.sensor, "no_frame", "the cameras never reach the time of its samples");
  }
}

std::optional<AssembledFrame> FrameAssembler::next() {
  std::optional<Choice> choice = chooseOutageStep();
  if (!choice) choice = chooseImages();
  if (choice && isCovered(choice->until_ns)) return release(*choice);
  if (finished_) discard(motion_);
  return std::nullopt;
}

FrameAssembler::Stream& FrameAssembler::streamOf(SensorId sensor) {
  for (std::vector<Stream>* streams : {&cameras_, &motion_}) {
    for (Stream& stream : *streams) {
      if (stream.sensor == sensor) return stream;
    }
  }
  throw std::invalid_argument(fmt::format("sensor {} has no part in a frame", sensor));
}

bool FrameAssembler::isSilent(const Stream& stream, TimeNs patience_ns) const {
  return finished_ || now_ns_ - stream.newest_ns.value_or(start_ns_.value_or(now_ns_)) > patience_ns;
}

TimeNs FrameAssembler::cameraPatience() const {
  return std::max(max_wait_ns_, kPeriodsInAnOutage * image_stamps_.period());
}

bool FrameAssembler::hasCamera() const {
  return std::ranges::any_of(cameras_, [](const Stream& camera) { return camera.sensor.has_value(); });
}

bool FrameAssembler::isOutage(TimeNs no_image_until_ns) const {
  return !hasCamera() ||
         no_image_until_ns - image_stamps_.last().value_or(start_ns_.value_or(now_ns_)) > cameraPatience();
}

std::optional<TimeNs> FrameAssembler::oldestImage() const {
  std::optional<TimeNs> oldest_ns;
  for (const Stream& camera : cameras_) {
    if (camera.waiting.empty()) continue;
    const TimeNs t_ns = camera.waiting.front().time();
    oldest_ns = std::min(t_ns, oldest_ns.value_or(t_ns));
  }
  return oldest_ns;
}

std::optional<FrameAssembler::Choice> FrameAssembler::chooseOutageStep() const {
  if (!start_ns_) return std::nullopt;
  // No image can come before `quiet_until_ns` any more.
  const TimeNs overdue_ns = finished_ ? now_ns_ : now_ns_ - max_wait_ns_;
  TimeNs quiet_until_ns = now_ns_;
  for (const Stream& camera : cameras_) {
    if (!camera.sensor) continue;
    quiet_until_ns = std::min(quiet_until_ns, camera.waiting.empty() ? overdue_ns : camera.waiting.front().time());
  }
  if (!isOutage(quiet_until_ns)) return std::nullopt;

  const TimeNs t_ns = last_frame_ns_.value_or(*start_ns_) + outage_step_ns_;
  const TimeNs latest_ns = quiet_until_ns - outage_step_ns_ / 2;
  if (t_ns > latest_ns) return std::nullopt;
  return Choice{.t_ns = latest_ns - t_ns > kLongestBridgedGapNs ? latest_ns : t_ns};
}

std::optional<FrameAssembler::Choice> FrameAssembler::chooseImages() const {
  const std::optional<TimeNs> oldest_ns = oldestImage();
  if (!oldest_ns) return std::nullopt;
  const std::deque<Measurement>& first = cameras_.front().waiting;
  if (!first.empty() && std::holds_alternative<FrameTracks>(first.front().reading)) {
    return Choice{first.front().time(), 1};
  }

  const TimeNs period_ns = framePeriod(*oldest_ns);
  const auto tolerance_ns = static_cast<TimeNs>(pair_tolerance_ * static_cast<double>(period_ns));
  const TimeNs latest_ns = *oldest_ns + period_ns - tolerance_ns;
  const Stream& pacing = pacemaker(latest_ns, period_ns);
  // A silent camera may be coming back with this very frame, above all if another one is.
  const bool partner_may_return =
      !finished_ && now_ns_ - *oldest_ns <= (isOutage(*oldest_ns) ? max_wait_ns_ : tolerance_ns);
  Choice choice{pacing.waiting.front().time()};
  for (std::size_t index = 0; index < cameras_.size(); ++index) {
    const Stream& camera = cameras_[index];
    if (!camera.sensor) continue;
    if (camera.waiting.empty()) {
      const TimeNs own_period_ns = camera.images.period();
      const bool is_due = !camera.images.last() || own_period_ns < kSlowerPeriod * period_ns ||
                          *camera.images.last() + own_period_ns - period_ns <= choice.t_ns + tolerance_ns;
      const bool is_silent = isSilent(camera, std::max(cameraPatience(), kPeriodsInAnOutage * own_period_ns));
      if (partner_may_return || (is_due && !is_silent)) return std::nullopt;
    } else if (const TimeNs t_ns = camera.waiting.front().time(); t_ns <= choice.t_ns + tolerance_ns) {
      choice.cameras.set(index);
      choice.until_ns = std::max(choice.until_ns, t_ns + camera.trails_ns);
    }
  }
  return choice;
}

/// That of the fastest camera that is giving images about then.
TimeNs FrameAssembler::framePeriod(TimeNs oldest_ns) const {
  TimeNs period_ns = std::numeric_limits<TimeNs>::max();
  for (const Stream& camera : cameras_) {
    const bool has_oldest = !camera.waiting.empty() && camera.waiting.front().time() == oldest_ns;
    const std::optional<TimeNs> last_ns = camera.images.last();
    if (has_oldest || (last_ns && oldest_ns - *last_ns <= kPeriodsInAnOutage * camera.images.period())) {
      period_ns = std::min(period_ns, camera.images.period());
    }
  }
  return period_ns;
}

/// The camera whose oldest image gives the next frame its stamp. No camera may have two images by then.
const FrameAssembler::Stream& FrameAssembler::pacemaker(TimeNs latest_ns, TimeNs period_ns) const {
  for (const Stream& camera : cameras_) {
    if (camera.waiting.size() > 1) latest_ns = std::min(latest_ns, camera.waiting[1].time() - 1);
  }
  return *std::ranges::min_element(cameras_, {}, [&](const Stream& camera) {
    return std::pair(camera.waiting.empty() || camera.waiting.front().time() > latest_ns,
                     camera.images.period() >= kSlowerPeriod * period_ns);
  });
}

bool FrameAssembler::isCovered(TimeNs t_ns) const {
  return std::all_of(motion_.begin(), motion_.end(), [&](const Stream& stream) {
    return (stream.newest_ns && *stream.newest_ns >= t_ns) || isSilent(stream, max_wait_ns_);
  });
}

AssembledFrame FrameAssembler::release(const Choice& choice) {
  AssembledFrame frame{.t_ns = choice.t_ns};
  frame.views.resize(cameras_.size());
  for (Stream& stream : motion_) {
    while (!stream.waiting.empty() && (!stream.released_ns || *stream.released_ns < choice.until_ns)) {
      // The first sample after a gap covers nothing, and waits for a frame of its own time.
      if (stream.waiting.front().time() - choice.t_ns > max_wait_ns_) break;
      stream.released_ns = stream.waiting.front().time();
      frame.samples.push_back(std::move(stream.waiting.front()));
      stream.waiting.pop_front();
    }
  }
  std::stable_sort(frame.samples.begin(), frame.samples.end(),
                   [](const Measurement& a, const Measurement& b) { return a.time() < b.time(); });

  last_frame_ns_ = choice.t_ns;
  if (choice.cameras.any()) image_stamps_.add(choice.t_ns);
  for (std::size_t index = 0; index < cameras_.size(); ++index) {
    Stream& camera = cameras_[index];
    if (choice.cameras[index]) {
      camera.images.add(camera.waiting.front().time());
      frame.views[index] = std::move(camera.waiting.front());
      camera.waiting.pop_front();
    }
    discardLate(camera);
  }
  return frame;
}

void FrameAssembler::discardLate(Stream& stream) {
  while (last_frame_ns_ && !stream.waiting.empty() && stream.waiting.front().time() <= *last_frame_ns_) {
    const TimeNs t_ns = stream.waiting.front().time();
    reporter_.rejected(*stream.sensor, "late",
                       fmt::format("stamp {} s came {:.3f} s behind the other sensors, and sync.max_wait_s is {}",
                                   formatSeconds(t_ns), toSeconds(now_ns_ - t_ns), toSeconds(max_wait_ns_)));
    stream.waiting.pop_front();
  }
}

void FrameAssembler::discard(std::vector<Stream>& streams) {
  for (Stream& stream : streams) {
    for (; !stream.waiting.empty(); stream.waiting.pop_front()) reporter_.rejected(*stream.sensor, "no_frame", "");
  }
}

}  // namespace reckon
