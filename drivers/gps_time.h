#pragma once

#include <array>
#include <cmath>
#include <optional>

#include "estimator/core/time.h"

namespace reckon {

/// Takes a GPS time that counts from 1970 as if it had no leap seconds, which is right from the year 2000 on.
inline TimeNs unixFromGpsTime(TimeNs gps_ns) {
  constexpr int kLeapSecondsIn2000 = 13;
  /// The Unix times of those since then.
  constexpr std::array<TimeNs, 5> kLeapsS = {1'136'073'600, 1'230'768'000, 1'341'100'800, 1'435'708'800, 1'483'228'800};
  TimeNs t_ns = gps_ns - kLeapSecondsIn2000 * kSecondNs;
  for (const TimeNs leap_s : kLeapsS) t_ns -= t_ns > leap_s * kSecondNs ? kSecondNs : 0;
  return t_ns;
}

/// The time from 1970 of a GPS week and a second in it, with no leap seconds taken off. Nothing for one that is absurd.
inline std::optional<TimeNs> fromGpsWeek(double week, double second) {
  constexpr TimeNs kGpsEpochS = 315'964'800;
  constexpr TimeNs kWeekS = 604'800;
  constexpr double kLastWeek = 6000;
  const bool is_plausible = week > 0 && week < kLastWeek && second >= 0 && second <= kWeekS;
  if (!is_plausible) return std::nullopt;
  return (kGpsEpochS + std::llround(week) * kWeekS) * kSecondNs + fromSeconds(second);
}

}  // namespace reckon
