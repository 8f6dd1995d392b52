#pragma once

#include <atomic>
#include <chrono>
#include <ctime>
#include <functional>
#include <thread>

#include "daemon/process/threads.h"
#include "daemon/queue/bell.h"

namespace reckon {

/// What came of one look at a thread's queues.
enum class Turn { kWorked, kIdle, kDone };

/// A named thread that takes turns until one says that it is done, and sleeps on its bell while idle.
class Worker {
 public:
  Bell& bell() { return bell_; }

  /// `turn` does not throw.
  void start(const char* name, ThreadLoad load, std::function<Turn()> turn);
  void join();

  /// From the thread that started it.
  double cpuSeconds() const;

  /// How long its present turn has lasted; zero between turns. Any thread.
  std::chrono::nanoseconds busyFor() const;

 private:
  using Clock = std::chrono::steady_clock;

  Turn timed(const std::function<Turn()>& turn);

  Bell bell_;
  std::thread thread_;
  std::atomic<clockid_t> cpu_clock_ = CLOCK_THREAD_CPUTIME_ID;
  std::atomic<bool> running_ = false;
  std::atomic<double> final_cpu_s_ = 0;
  std::atomic<Clock::time_point> turn_began_ = Clock::time_point::max();
};

}  // namespace reckon
