#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "estimator/core/time.h"

namespace reckon {

/// Without spaces and tabs at either end.
std::string_view trimmed(std::string_view text);

bool equalIgnoringCase(std::string_view a, std::string_view b);

/// Short and printable enough for a message.
std::string excerpt(std::string_view text);

/// All of `text` as a number, in any locale. NaN and infinity are numbers here.
std::optional<double> parseNumber(std::string_view text);

/// A decimal time, read without going through a double.
struct DecimalTime {
  TimeNs t_ns = 0;
  bool has_fraction = false;     ///< It had digits below a nanosecond, which are rounded.
  bool has_lost_digits = false;  ///< It is a large value cut to a few digits, as spreadsheets write: 1.40364E+18.
};

// Both give nothing unless all of `text` is a number within 146 years of zero, so that any two can be subtracted.
std::optional<DecimalTime> parseNanoseconds(std::string_view text);
std::optional<DecimalTime> parseSeconds(std::string_view text);

/// "2011-09-26 13:04:32.35", or with a T for the space, as Unix time.
std::optional<TimeNs> parseUtc(std::string_view text);

}  // namespace reckon
