#pragma once

#include <ctime>

namespace reckon {

/// Adds the CPU time that the calling thread spends in its scope to a total.
class ThreadCpuTimer {
 public:
  explicit ThreadCpuTimer(double& total_s) : total_s_(total_s), start_s_(now()) {}
  ~ThreadCpuTimer() { total_s_ += now() - start_s_; }
  ThreadCpuTimer(const ThreadCpuTimer&) = delete;
  ThreadCpuTimer& operator=(const ThreadCpuTimer&) = delete;

 private:
  static double now() {
    timespec time{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
    return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
  }

  double& total_s_;
  double start_s_;
};

}  // namespace reckon
