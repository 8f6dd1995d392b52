#pragma once

#include <atomic>

#include <semaphore.h>

namespace reckon {

/// Wakes one thread. Any thread may ring, and ringing takes no lock.
///
/// A ring is remembered, so the waiter can look for work, find none and then wait, and miss nothing.
class Bell {
 public:
  Bell();
  ~Bell();
  Bell(const Bell&) = delete;
  Bell& operator=(const Bell&) = delete;

  void ring();

  /// Returns once the bell has been rung since the last wait.
  void wait();

 private:
  std::atomic<bool> rung_ = false;
  sem_t semaphore_{};
};

}  // namespace reckon
