#include "daemon/service/watchdog.h"

#include <algorithm>

#include <fmt/core.h>
#include <systemd/sd-daemon.h>

#include "daemon/process/log.h"

namespace reckon {

void notifySystemd(const std::string& state) { sd_notify(0, state.c_str()); }

Watchdog::Watchdog(const Pipeline& pipeline) : pipeline_(pipeline) {
  if (std::uint64_t timeout_us = 0; sd_watchdog_enabled(0, &timeout_us) > 0) {
    timeout_ = std::chrono::microseconds(timeout_us);
  }
}

std::optional<std::chrono::milliseconds> Watchdog::period() const {
  if (timeout_.count() == 0) return std::nullopt;
  return std::max(std::chrono::ceil<std::chrono::milliseconds>(timeout_ / 4), std::chrono::milliseconds(1));
}

bool Watchdog::beat() {
  const char* stuck = pipeline_.stuckStage(timeout_ / 2);
  if (stuck == nullptr) {
    notifySystemd("WATCHDOG=1");
  } else if (!was_stuck_) {
    log::error(fmt::format("the {} stage is stuck; systemd will restart the daemon unless it goes on", stuck));
  }
  was_stuck_ = stuck != nullptr;
  return !was_stuck_;
}

}  // namespace reckon
