#include "daemon/queue/queue.h"

#include <array>
#include <memory>
#include <thread>

#include <gtest/gtest.h>

namespace reckon {
namespace {

TEST(Queue, AProducerWaitsForRoomAndIsCounted) {
  Bell bell;
  Queue<int> queue(2, bell);
  queue.push(1);
  queue.push(2);
  EXPECT_EQ(queue.size(), 2);
  std::jthread producer([&] { queue.push(3); });
  while (queue.timesFull() == 0) std::this_thread::yield();
  EXPECT_EQ(queue.pop(), 1);
  producer.join();
  EXPECT_EQ(queue.pop(), 2);
  EXPECT_EQ(queue.pop(), 3);
}

TEST(Queue, IsDoneOnlyOnceItIsClosedAndEmpty) {
  Bell bell;
  Queue<int> queue(2, bell);
  EXPECT_FALSE(queue.isDone());
  queue.push(1);
  queue.close();
  EXPECT_FALSE(queue.isDone());
  EXPECT_EQ(queue.pop(), 1);
  EXPECT_TRUE(queue.isDone());
}

TEST(Queue, KeepsNoCopyOfWhatWasTaken) {
  Bell bell;
  Queue<std::shared_ptr<int>> queue(2, bell);
  const auto item = std::make_shared<int>();
  queue.push(item);
  queue.pop();
  EXPECT_EQ(item.use_count(), 1);
}

// Queues this short put each thread to sleep again and again; one lost wake-up would hang the test.
TEST(Queue, TwoProducersHeldBackByOneConsumerLoseNothing) {
  constexpr int kItems = 5000;
  Bell bell;
  std::array<Queue<int>, 2> queues = {Queue<int>(1, bell), Queue<int>(3, bell)};
  const auto produce = [](Queue<int>& queue) {
    for (int item = 0; item < kItems; ++item) queue.push(item);
    queue.close();
  };
  const std::jthread first(produce, std::ref(queues[0]));
  const std::jthread second(produce, std::ref(queues[1]));

  std::array<int, 2> taken{};
  while (!queues[0].isDone() || !queues[1].isDone()) {
    bell.wait();
    for (std::size_t index = 0; index < queues.size(); ++index) {
      while (const std::optional<int> item = queues[index].pop()) EXPECT_EQ(*item, taken[index]++);
    }
  }
  EXPECT_EQ(taken, (std::array{kItems, kItems}));
}

}  // namespace
}  // namespace reckon
