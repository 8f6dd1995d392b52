#include "estimator/sync/depth_pairer.h"

#include <algorithm>
#include <cstring>
#include <utility>

#include <fmt/core.h>

#include "estimator/sync/tuning.h"

namespace reckon {
namespace {

bool areEqual(const cv::Mat& a, const cv::Mat& b) {
  if (a.size() != b.size()) return false;
  for (int row = 0; row < a.rows; ++row) {
    if (std::memcmp(a.ptr(row), b.ptr(row), a.cols * a.elemSize()) != 0) return false;
  }
  return true;
}

}  // namespace

void DepthPairer::arrange(const Rig& rig, const SyncOptions& options) {
  max_wait_ns_ = fromSeconds(options.max_wait_s);
  now_ns_.reset();
  const std::vector<Pair> old = std::exchange(pairs_, {});
  for (const SensorId id : rig.all<CameraSpec>()) {
    const auto& camera = rig.spec<CameraSpec>(id);
    if (!camera.depth) continue;
    const SensorId depth = camera.depth->sensor;
    Pair& pair = pairs_.emplace_back(Pair{id,
                                          depth,
                                          std::nullopt,
                                          {rig[id].rate_hz, kDepthPairing.fallback_period_ns},
                                          {rig[depth].rate_hz, kDepthPairing.fallback_period_ns}});
    if (rig[depth].lens() == nullptr) pair.registered_size = cv::Size(camera.model.width_px, camera.model.height_px);
    if (const auto before = std::ranges::find(old, depth, &Pair::depth); before != old.end()) {
      pair.last_depth = before->last_depth;
    }
  }
}

bool DepthPairer::repeats(const Measurement& measurement) const {
  const auto* depth = std::get_if<DepthImage>(&measurement.reading);
  const auto pair = std::ranges::find(pairs_, measurement.sensor, &Pair::depth);
  return depth != nullptr && pair != pairs_.end() && areEqual(depth->pixels, pair->last_depth);
}

std::vector<Measurement>& DepthPairer::add(Measurement measurement) {
  passed_.clear();
  const TimeNs t_ns = measurement.time();
  now_ns_ = std::max(t_ns, now_ns_.value_or(t_ns));
  auto* image = std::get_if<Image>(&measurement.reading);
  const auto own = std::ranges::find(pairs_, measurement.sensor, &Pair::camera);
  if (auto* depth = std::get_if<DepthImage>(&measurement.reading)) {
    addDepth(measurement.sensor, std::move(*depth));
  } else if (image != nullptr && own != pairs_.end()) {
    own->image_stamps.add(t_ns);
    own->heard_ns = own->heard_ns.value_or(t_ns);
    own->images.push_back(std::move(*image));
  } else {
    passed_.push_back(std::move(measurement));
  }
  for (Pair& pair : pairs_) {
    while (!pair.images.empty() && isDecided(pair, pair.images.front().t_ns)) releaseOldest(pair);
    while (!pair.depths.empty() && *now_ns_ - pair.depths.front().t_ns > max_wait_ns_) dropOldestDepth(pair);
  }
  return passed_;
}

std::vector<Measurement>& DepthPairer::flush() {
  passed_.clear();
  for (Pair& pair : pairs_) {
    while (!pair.images.empty()) releaseOldest(pair);
    while (!pair.depths.empty()) dropOldestDepth(pair);
  }
  return passed_;
}

void DepthPairer::addDepth(SensorId sensor, DepthImage depth) {
  const auto pair = std::ranges::find(pairs_, sensor, &Pair::depth);
  if (pair == pairs_.end()) return reporter_.rejected(sensor, "no_image", "");
  if (const auto size = pair->registered_size; size && depth.pixels.size() != *size) {
    return reporter_.rejected(
        sensor, "wrong_size",
        fmt::format("the image is {}x{}, and its camera's are {}x{}. Depth that is not registered to the camera needs "
                    "a lens and a T_BS of its own",
                    depth.pixels.cols, depth.pixels.rows, size->width, size->height));
  }
  pair->depth_stamps.add(depth.t_ns);
  pair->heard_ns = depth.t_ns;
  pair->last_depth = depth.pixels;
  pair->depths.push_back(std::move(depth));
}

/// No depth image that is still to come can be nearer to `t_ns` than the newest, or none is waited for.
bool DepthPairer::isDecided(const Pair& pair, TimeNs t_ns) const {
  const std::optional<TimeNs> newest_ns = pair.depth_stamps.last();
  return (newest_ns && t_ns - *newest_ns < pair.depth_stamps.period() / 2) || t_ns - *pair.heard_ns > max_wait_ns_ ||
         *now_ns_ - t_ns > kDepthPairing.patience * max_wait_ns_;
}

void DepthPairer::releaseOldest(Pair& pair) {
  Image image = std::move(pair.images.front());
  pair.images.pop_front();
  const auto apart_ns = [&](std::size_t index) { return std::abs(pair.depths[index].t_ns - image.t_ns); };
  while (pair.depths.size() > 1 && apart_ns(1) < apart_ns(0)) dropOldestDepth(pair);
  if (!pair.depths.empty() && apart_ns(0) <= kDepthPairing.tolerance * pair.image_stamps.period()) {
    image.depth = pair.depths.front().pixels;
    image.depth_offset_ns = pair.depths.front().t_ns - image.t_ns;
    pair.depths.pop_front();
    reporter_.used(pair.depth);
  }
  passed_.push_back({pair.camera, std::move(image)});
}

void DepthPairer::dropOldestDepth(Pair& pair) {
  pair.depths.pop_front();
  reporter_.rejected(pair.depth, "no_image", "");
}

}  // namespace reckon
