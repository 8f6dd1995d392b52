#include "daemon/pipeline/entrances.h"

#include <algorithm>

namespace reckon {

std::shared_ptr<Entrance> Entrances::open() {
  const std::lock_guard lock(mutex_);
  changed_ = true;
  return all_.emplace_back(std::make_shared<Entrance>(capacity_, consumer_));
}

void Entrances::finish() {
  finished_ = true;
  consumer_.ring();
}

std::uint64_t Entrances::timesFull() const {
  const std::lock_guard lock(mutex_);
  std::uint64_t times = times_full_of_closed_;
  for (const auto& entrance : all_) times += entrance->queue.timesFull();
  return times;
}

std::optional<SyncInput> Entrances::pop() {
  if (changed_) refresh();
  for (std::size_t tried = 0; tried < known_.size(); ++tried) {
    Queue<SyncInput>& queue = known_[turn_++ % known_.size()]->queue;
    // Looking before the first queue is emptied means that what was pushed there earlier is seen earlier.
    if (queue.isEmpty()) continue;
    if (std::optional<SyncInput> input = known_.front()->queue.pop()) return input;
    return queue.pop();
  }
  return std::nullopt;
}

bool Entrances::isDone() {
  const bool finished = finished_;
  const auto is_done = [](const auto& entrance) { return entrance->queue.isDone(); };
  if (changed_ || std::ranges::any_of(known_, is_done)) refresh();
  return finished && known_.empty();
}

void Entrances::refresh() {
  const std::lock_guard lock(mutex_);
  changed_ = false;
  std::erase_if(all_, [this](const auto& entrance) {
    const bool is_done = entrance->queue.isDone();
    if (is_done) times_full_of_closed_ += entrance->queue.timesFull();
    return is_done;
  });
  known_ = all_;
}

}  // namespace reckon
