#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "daemon/pipeline/links.h"

namespace reckon {

/// The queue of one Inlet.
struct Entrance {
  Entrance(std::size_t capacity, Bell& consumer) : queue(capacity, consumer) {}

  Queue<SyncInput> queue;
};

/// The queues into the sync thread, which come and go while it runs.
class Entrances {
 public:
  Entrances(std::size_t capacity, Bell& consumer) : capacity_(capacity), consumer_(consumer) {}

  /// Any thread.
  std::shared_ptr<Entrance> open();
  /// Any thread. No more will be opened.
  void finish();
  /// Any thread.
  std::uint64_t timesFull() const;

  /// Consumer. The first that was opened goes before the others, which take turns.
  std::optional<SyncInput> pop();
  /// Consumer. Whether all are closed and empty, for good.
  bool isDone();

 private:
  void refresh();

  std::size_t capacity_;
  Bell& consumer_;
  mutable std::mutex mutex_;
  std::vector<std::shared_ptr<Entrance>> all_;
  std::uint64_t times_full_of_closed_ = 0;
  std::atomic<bool> changed_ = false;
  std::atomic<bool> finished_ = false;

  std::vector<std::shared_ptr<Entrance>> known_;  ///< The consumer's copy of `all_`.
  std::size_t turn_ = 0;
};

}  // namespace reckon
