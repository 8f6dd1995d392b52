#pragma once

#include <chrono>

#include "clients/cpp/client.h"

namespace reckon {

/// How long a command waits before it says that there is no daemon.
constexpr std::chrono::milliseconds kDaemonTimeout(1200);

/// For commands that can take a while, such as finishing a recording or stopping a device. It asks for the status
/// first, so that the lack of a daemon is told quickly and no command waits for a later one.
inline RemoteControl runningDaemon() {
  constexpr std::chrono::seconds kCommandTimeout(30);
  RemoteControl({}, kDaemonTimeout).status();
  return RemoteControl({}, kCommandTimeout);
}

}  // namespace reckon
