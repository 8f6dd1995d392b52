#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include <boost/lockfree/spsc_queue.hpp>

#include "daemon/queue/bell.h"

namespace reckon {

/// A bounded lock-free queue from one thread to one other. The consumer sleeps on a Bell that all its queues share.
/// The producer chooses what a full queue means: `push` waits, and `tryPush` gives up.
template <typename Item>
class Queue {
 public:
  Queue(std::size_t capacity, Bell& consumer) : items_(capacity), consumer_(consumer) {}

  /// Producer. Whether there was room.
  bool tryPush(const Item& item) {
    if (!items_.push(item)) {
      times_full_.fetch_add(1, std::memory_order_relaxed);
      return false;
    }
    consumer_.ring();
    return true;
  }

  /// Producer.
  void push(const Item& item) {
    if (tryPush(item)) return;
    while (!items_.push(item)) room_.wait();
    consumer_.ring();
  }

  /// Producer. Nothing more will come.
  void close() {
    closed_ = true;
    consumer_.ring();
  }

  /// Consumer.
  std::optional<Item> pop() {
    std::optional<Item> item;
    if (items_.consume_one([&](Item& front) { item = std::move(front); })) room_.ring();
    return item;
  }

  /// Consumer. Whether it is closed and empty.
  bool isDone() const { return closed_ && items_.read_available() == 0; }

  /// Any thread.
  std::uint64_t timesFull() const { return times_full_.load(std::memory_order_relaxed); }

 private:
  boost::lockfree::spsc_queue<Item> items_;
  Bell& consumer_;
  Bell room_;
  std::atomic<bool> closed_ = false;
  std::atomic<std::uint64_t> times_full_ = 0;
};

}  // namespace reckon
