#pragma once

#include <array>
#include <chrono>
#include <optional>

#include "estimator/sensors/measurement.h"

namespace reckon {

constexpr TimeNs kDayNs = 86400 * kSecondNs;
constexpr TimeNs kWeekNs = 7 * kDayNs;

/// What one message of a receiver says about an epoch, or what all of them do together.
struct ReceiverReport {
  struct Position {
    double latitude_deg = 0;
    double longitude_deg = 0;
  };

  struct Heading {
    /// From the worst to the best.
    enum class Message { kHdt, kThs, kRelposned };

    Message message = Message::kHdt;
    std::optional<double> heading_deg;  ///< Nothing if the receiver says that it has none.
    std::optional<double> sigma_deg;
  };

  // A message with neither time belongs to the epoch of the message before it.
  std::optional<TimeNs> time_of_day_ns;   ///< UTC.
  std::optional<TimeNs> time_of_week_ns;  ///< GPS time.
  std::optional<TimeNs> dated_ns;         ///< A UTC instant, since 1970, within hours of the epoch.
  std::optional<int> leap_seconds;        ///< GPS time less UTC.

  std::optional<Position> position;
  std::optional<double> height_m;
  bool is_above_sea_level = false;  ///< The height is not ellipsoidal, for want of the geoid's separation.
  double height_step_m = 0;         ///< What the height was rounded to.
  int precision = 0;                ///< A position does not replace one of a higher precision.
  bool is_void = false;             ///< No position of this epoch is to be believed.
  std::optional<GnssFix::Type> type;
  std::optional<int> dimensions;  ///< 2 or 3.
  std::optional<double> sigma_horizontal_m;
  std::optional<double> sigma_vertical_m;
  std::optional<double> hdop;
  std::optional<int> satellites;
  std::optional<std::array<double, 2>> velocity_east_north;
  std::optional<double> velocity_up;
  std::optional<Heading> heading;
};

/// Midnight UTC, if there is such a day since GPS began.
inline std::optional<TimeNs> startOfDay(int year, int month, int day) {
  if (year < 1980 || year > 2100 || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const std::chrono::year_month_day date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return std::chrono::sys_days(date).time_since_epoch().count() * kDayNs;
}

/// `t_ns` modulo a day, from 0 up.
constexpr TimeNs timeOfDay(TimeNs t_ns) { return (t_ns % kDayNs + kDayNs) % kDayNs; }

}  // namespace reckon
