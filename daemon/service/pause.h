#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <stop_token>

namespace reckon {

/// Sleeps until `end`. False if a stop was requested first.
inline bool pauseUntil(std::chrono::steady_clock::time_point end, const std::stop_token& stop) {
  if (end > std::chrono::steady_clock::now()) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any().wait_until(lock, stop, end, [] { return false; });
  }
  return !stop.stop_requested();
}

}  // namespace reckon
