#pragma once

#include <chrono>
#include <map>
#include <string>

namespace reckon {

/// Counts each client's requests, second by second.
class RequestQuota {
 public:
  static constexpr int kMostInASecond = 5000;

  bool admits(const std::string& client) {
    if (const auto now = std::chrono::steady_clock::now(); now >= second_end_) {
      second_end_ = now + std::chrono::seconds(1);
      counts_.clear();
    }
    return ++counts_[client] <= kMostInASecond;
  }

 private:
  std::chrono::steady_clock::time_point second_end_;
  std::map<std::string, int> counts_;
};

}  // namespace reckon
