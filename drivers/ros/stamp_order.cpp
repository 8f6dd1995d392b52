#include "drivers/ros/stamp_order.h"

#include <algorithm>
#include <utility>

namespace reckon::ros {
namespace {

constexpr TimeNs kHorizonNs = 500 * kMillisecondNs;
/// Log times that keep falling would else hold a whole bag, and each push would go through all of it.
constexpr std::size_t kMostHeldOfASensor = 4096;

}  // namespace

void StampOrder::push(Entry entry, TimeNs arrival_ns) {
  arrival_ns_ = arrival_ns;
  entry.order_ns = std::clamp(entry.order_ns, arrival_ns - kHorizonNs, arrival_ns + kHorizonNs);
  std::deque<Entry>& queue = queues_[entry.sensor];
  for (auto earlier = queue.rbegin(); earlier != queue.rend() && earlier->order_ns > entry.order_ns; ++earlier) {
    earlier->order_ns = entry.order_ns;
  }
  held_bytes_ += sizeof entry + entry.data.size();
  queue.push_back(std::move(entry));
}

std::optional<StampOrder::Entry> StampOrder::pop(bool is_at_end) {
  const auto order = [](const std::deque<Entry>& queue) {
    return std::pair(queue.front().order_ns, queue.front().is_image);
  };
  std::deque<Entry>* earliest = nullptr;
  for (std::deque<Entry>& queue : queues_) {
    if (!queue.empty() && (earliest == nullptr || order(queue) < order(*earliest))) earliest = &queue;
  }
  if (earliest == nullptr) return std::nullopt;
  const bool may_be_overtaken = earliest->front().order_ns >= arrival_ns_ - kHorizonNs;
  const auto is_long = [](const std::deque<Entry>& queue) { return queue.size() >= kMostHeldOfASensor; };
  const bool is_full = held_bytes_ >= kMaxHeldBytes || std::ranges::any_of(queues_, is_long);
  if (may_be_overtaken && !is_at_end && !is_full) return std::nullopt;
  Entry entry = std::move(earliest->front());
  earliest->pop_front();
  held_bytes_ -= sizeof entry + entry.data.size();
  return entry;
}

}  // namespace reckon::ros
