#pragma once

#include <chrono>

namespace reckon {

/// How long a command waits before it says that there is no daemon.
constexpr std::chrono::milliseconds kDaemonTimeout(1200);

}  // namespace reckon
