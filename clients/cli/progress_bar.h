#pragma once

#include <optional>

namespace reckon {

/// A bar on standard error, if that is a terminal. It is wiped at the end of its scope.
class ProgressBar {
 public:
  ProgressBar();
  ~ProgressBar();
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;

  /// `share` runs from 0 to 1.
  void show(std::optional<double> share);

 private:
  bool on_terminal_;
  int shown_percent_ = -1;
};

}  // namespace reckon
