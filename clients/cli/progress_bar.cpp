#include "clients/cli/progress_bar.h"

#include <algorithm>
#include <cstdio>
#include <string>

#include <fmt/core.h>
#include <unistd.h>

namespace reckon {

ProgressBar::ProgressBar() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressBar::~ProgressBar() {
  if (on_terminal_) std::fputs("\r\033[K", stderr);
}

void ProgressBar::show(std::optional<double> share) {
  constexpr int kWidth = 50;
  if (!on_terminal_ || !share) return;
  const int percent = static_cast<int>(100 * std::clamp(*share, 0.0, 1.0));
  if (percent == shown_percent_) return;
  shown_percent_ = percent;
  fmt::print(stderr, "\r[{:<{}}] {:3} %", std::string(percent * kWidth / 100, '#'), kWidth, percent);
}

}  // namespace reckon
