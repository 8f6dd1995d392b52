#pragma once

#include <functional>
#include <string_view>

#include "daemon/process/log.h"

namespace reckon {

constexpr int kExitDone = 0;
constexpr int kExitFailed = 1;
constexpr int kExitUsage = 2;

std::string_view version();

/// Sets the process up for the estimator, runs `program`, and turns what it throws into a log line and an exit status.
int runProgram(const std::function<int()>& program);

/// Of all threads since the process began.
double processCpuSeconds();

/// The kernel's VmHWM; `ru_maxrss` would be inherited from the parent.
double peakMemoryMb();

}  // namespace reckon
