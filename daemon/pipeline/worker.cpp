#include "daemon/pipeline/worker.h"

#include <algorithm>
#include <optional>
#include <utility>

#include <pthread.h>

#include "estimator/core/time.h"

namespace reckon {
namespace {

std::optional<double> readClockSeconds(clockid_t clock) {
  timespec time{};
  if (clock_gettime(clock, &time) != 0) return std::nullopt;
  return toSeconds(time.tv_sec * kSecondNs + time.tv_nsec);
}

}  // namespace

void Worker::start(const char* name, ThreadLoad load, std::function<Turn()> turn) {
  thread_ = std::thread([this, name, load, turn = std::move(turn)] {
    beginThread(name, load);
    if (clockid_t clock{}; pthread_getcpuclockid(pthread_self(), &clock) == 0) {
      cpu_clock_ = clock;
      running_ = true;
    }
    for (Turn result = timed(turn); result != Turn::kDone; result = timed(turn)) {
      if (result == Turn::kIdle) bell_.wait();
    }
    final_cpu_s_ = readClockSeconds(CLOCK_THREAD_CPUTIME_ID).value_or(0);
    running_ = false;
  });
}

Turn Worker::timed(const std::function<Turn()>& turn) {
  turn_began_.store(Clock::now(), std::memory_order_relaxed);
  const Turn result = turn();
  turn_began_.store(Clock::time_point::max(), std::memory_order_relaxed);
  return result;
}

std::chrono::nanoseconds Worker::busyFor() const {
  const Clock::time_point now = Clock::now();
  return now - std::min(now, turn_began_.load(std::memory_order_relaxed));
}

void Worker::join() {
  if (thread_.joinable()) thread_.join();
}

double Worker::cpuSeconds() const {
  const std::optional<double> so_far = running_ ? readClockSeconds(cpu_clock_) : std::nullopt;
  return so_far ? *so_far : final_cpu_s_.load();
}

}  // namespace reckon
