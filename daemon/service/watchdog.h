#pragma once

#include <chrono>
#include <optional>
#include <string>

#include "daemon/pipeline/pipeline.h"

namespace reckon {

/// Sends one state, such as "READY=1", to systemd. Nothing happens if the daemon was not started by it.
void notifySystemd(const std::string& state);

/// Tells systemd that the daemon is alive for as long as no worker is stuck. Sensors need not be there.
class Watchdog {
 public:
  explicit Watchdog(const Pipeline& pipeline);

  /// How often `beat` must be called; nothing if systemd does not watch.
  std::optional<std::chrono::milliseconds> period() const;

  /// False if a worker is stuck, and so nothing was sent.
  bool beat();

 private:
  const Pipeline& pipeline_;
  std::chrono::microseconds timeout_{};
  bool was_stuck_ = false;
};

}  // namespace reckon
