#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <utility>

#include <boost/lockfree/spsc_queue.hpp>

#include "daemon/queue/bell.h"

namespace reckon {

/// A bounded lock-free queue from one thread to one other. The consumer sleeps on a Bell that all its queues share.
/// Items are moved through it, and so never copied.
template <typename Item>
class Queue {
 public:
  Queue(std::size_t capacity, Bell& consumer) : capacity_(capacity), slots_(capacity), consumer_(consumer) {}

  /// Producer. Waits while the queue is full.
  void push(Item item) {
    const Slot slot{std::move(item)};
    if (slots_.write_available() == 0) times_full_.fetch_add(1, std::memory_order_relaxed);
    while (!slots_.push(slot)) room_.wait();
    consumer_.ring();
  }

  /// Producer. How many items wait, for one that would rather drop than wait.
  std::size_t size() const { return capacity_ - slots_.write_available(); }

  /// Producer. Nothing more will come.
  void close() {
    closed_ = true;
    consumer_.ring();
  }

  /// Consumer.
  std::optional<Item> pop() {
    std::optional<Item> item;
    if (slots_.consume_one([&](Slot& front) { item = std::move(front.item); })) room_.ring();
    return item;
  }

  /// Consumer.
  bool isEmpty() const { return slots_.read_available() == 0; }

  /// Consumer. Whether it is closed and empty.
  bool isDone() const { return closed_ && isEmpty(); }

  /// Any thread.
  std::uint64_t timesFull() const { return times_full_.load(std::memory_order_relaxed); }

 private:
  /// Boost's queue can only copy an item in, so this one's copy is a move.
  struct Slot {
    explicit Slot(Item given = {}) : item(std::move(given)) {}
    Slot(const Slot& other) : item(std::move(other.item)) {}
    Slot& operator=(const Slot&) = default;

    mutable Item item;
  };

  std::size_t capacity_;
  boost::lockfree::spsc_queue<Slot> slots_;
  Bell& consumer_;
  Bell room_;
  std::atomic<bool> closed_ = false;
  std::atomic<std::uint64_t> times_full_ = 0;
};

}  // namespace reckon
