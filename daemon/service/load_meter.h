#pragma once

#include <chrono>

#include "reckon/v1/status.pb.h"

namespace reckon {

/// Fills in what a status takes from the wall clock: the uptime, and each stage's load from one `tick` to the next.
class LoadMeter {
 public:
  void fill(v1::Status& status) const {
    status.set_uptime_s(std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count());
    for (int index = 0; index < last_tick_.stages_size(); ++index) {
      status.mutable_stages(index)->set_load(last_tick_.stages(index).load());
    }
  }

  /// `status` has been filled.
  void tick(v1::Status& status) {
    const double elapsed_s = status.uptime_s() - last_tick_.uptime_s();
    for (int index = 0; index < status.stages_size(); ++index) {
      const double earlier_cpu_s = index < last_tick_.stages_size() ? last_tick_.stages(index).cpu_s() : 0;
      status.mutable_stages(index)->set_load((status.stages(index).cpu_s() - earlier_cpu_s) / elapsed_s);
    }
    last_tick_ = status;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  v1::Status last_tick_;
};

}  // namespace reckon
