#include "drivers/text/words.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <chrono>
#include <cstdio>
#include <limits>

namespace reckon {
namespace {

constexpr TimeNs kMaxTimeNs = std::numeric_limits<TimeNs>::max() / 2;

template <typename Number>
std::optional<Number> parseAll(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

/// ±digits × 10^power
struct Decimal {
  bool negative = false;
  std::string digits;
  int power = 0;
  int written_exponent = 0;
};

std::optional<Decimal> parseDecimal(std::string_view text) {
  Decimal decimal{.negative = text.starts_with('-')};
  if (decimal.negative || text.starts_with('+')) text.remove_prefix(1);
  if (const std::size_t e = text.find_first_of("eE"); e != std::string_view::npos) {
    const auto exponent = parseAll<std::int8_t>(text.substr(e + 1));
    if (!exponent) return std::nullopt;
    decimal.power = decimal.written_exponent = int{*exponent};
    text = text.substr(0, e);
  }
  decimal.digits = text;
  if (const std::size_t point = text.find('.'); point != std::string_view::npos) {
    decimal.digits.erase(point, 1);
    decimal.power -= static_cast<int>(decimal.digits.size() - point);
  }
  if (decimal.digits.empty() || decimal.digits.find_first_not_of("0123456789") != std::string::npos)
    return std::nullopt;
  return decimal;
}

/// `text` counts units of 10^`unit_power` ns.
std::optional<DecimalTime> parseTime(std::string_view text, int unit_power) {
  constexpr int kLargeExponent = 5;
  constexpr int kCoarsePower = 7;  // A last digit worth 10 ms or more.
  std::optional<Decimal> decimal = parseDecimal(text);
  if (!decimal) return std::nullopt;
  const int power = decimal->power + unit_power;
  std::string& digits = decimal->digits;
  const std::size_t fraction_size = std::max(0, -power);
  digits.append(std::max(0, power), '0').insert(0, fraction_size, '0');
  const std::string_view fraction = std::string_view(digits).substr(digits.size() - fraction_size);
  const auto whole = parseAll<TimeNs>(std::string_view(digits).substr(0, digits.size() - fraction_size));
  if (!whole || *whole >= kMaxTimeNs) return std::nullopt;
  const TimeNs magnitude = *whole + (!fraction.empty() && fraction.front() >= '5' ? 1 : 0);
  return DecimalTime{.t_ns = decimal->negative ? -magnitude : magnitude,
                     .has_fraction = fraction.find_first_not_of('0') != std::string_view::npos,
                     .has_lost_digits = decimal->written_exponent >= kLargeExponent && power >= kCoarsePower};
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

bool equalIgnoringCase(std::string_view a, std::string_view b) {
  return std::equal(a.begin(), a.end(), b.begin(), b.end(),
                    [](unsigned char x, unsigned char y) { return std::tolower(x) == std::tolower(y); });
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t kMaxBytes = 60;
  const auto continues_a_character = [](char c) { return (c & 0xC0) == 0x80; };
  std::size_t size = std::min(text.size(), kMaxBytes);
  while (size > 0 && size < text.size() && continues_a_character(text[size])) --size;
  std::string result(text.substr(0, size));
  std::replace_if(
      result.begin(), result.end(), [](unsigned char c) { return std::iscntrl(c) != 0; }, '?');
  return size < text.size() ? result + "..." : result;
}

std::optional<double> parseNumber(std::string_view text) { return parseAll<double>(text); }

std::optional<DecimalTime> parseNanoseconds(std::string_view text) { return parseTime(text, 0); }

std::optional<DecimalTime> parseSeconds(std::string_view text) {
  constexpr int kSecondPower = 9;
  return parseTime(text, kSecondPower);
}

std::optional<TimeNs> parseUtc(std::string_view text) {
  constexpr int kFirstYear = 1970;
  constexpr int kLastYear = 2100;
  int year = 0;
  unsigned month = 0;
  unsigned day = 0;
  unsigned hour = 0;
  unsigned minute = 0;
  int seconds_at = 0;
  std::sscanf(std::string(text).c_str(), "%4d-%2u-%2u%*1[ T]%2u:%2u:%n", &year, &month, &day, &hour, &minute,
              &seconds_at);
  const auto date = std::chrono::year(year) / std::chrono::month(month) / std::chrono::day(day);
  const std::optional<DecimalTime> seconds = parseSeconds(trimmed(text.substr(seconds_at)));
  if (!seconds || !date.ok() || year < kFirstYear || year > kLastYear || hour >= 24 || minute >= 60 ||
      seconds->t_ns < 0 || seconds->t_ns > 61 * kSecondNs) {
    return std::nullopt;
  }
  const auto whole_minute = std::chrono::sys_days(date) + std::chrono::hours(hour) + std::chrono::minutes(minute);
  return std::chrono::nanoseconds(whole_minute.time_since_epoch()).count() + seconds->t_ns;
}

}  // namespace reckon
