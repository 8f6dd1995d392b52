#pragma once

#include <cstdint>
#include <string>

namespace reckon {

/// An instant or a duration in nanoseconds. All sensors share one clock.
using TimeNs = std::int64_t;

constexpr TimeNs kSecondNs = 1'000'000'000;
constexpr TimeNs kMillisecondNs = 1'000'000;

/// For durations: a double holds Unix time to about 240 ns only.
constexpr double toSeconds(TimeNs duration_ns) { return static_cast<double>(duration_ns) * 1e-9; }

constexpr TimeNs fromSeconds(double seconds) { return static_cast<TimeNs>(seconds * 1e9 + (seconds < 0 ? -0.5 : 0.5)); }

/// Seconds with nine decimals, exactly.
std::string formatSeconds(TimeNs t_ns);

}  // namespace reckon
