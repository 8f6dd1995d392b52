#include "drivers/can/candump.h"

#include <algorithm>
#include <charconv>

#include "drivers/text/words.h"

namespace reckon {
namespace {

std::string_view takeCandumpWord(std::string_view& line) {
  line = trimmed(line);
  const std::string_view word = line.substr(0, line.find_first_of(" \t"));
  line.remove_prefix(word.size());
  return word;
}

std::optional<std::uint32_t> parseCanNumber(std::string_view digits, int base = 16) {
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), value, base);
  return error == std::errc() && end == digits.end() ? std::optional(value) : std::nullopt;
}

bool appendCanBytes(std::string_view digits, std::string& data) {
  if (digits.size() % 2 != 0) return false;
  for (; !digits.empty(); digits.remove_prefix(2)) {
    const std::optional<std::uint32_t> byte = parseCanNumber(digits.substr(0, 2));
    if (!byte || data.size() == kMaxCanBytes) return false;
    data += static_cast<char>(*byte);
  }
  return true;
}

/// What follows the identifier's `#`: DATA[_DLC], R[LENGTH] for a request, or #FLAGS DATA for CAN FD.
bool readLoggedCanData(std::string_view text, CandumpLine& parsed) {
  if (text.starts_with('R')) {
    parsed.has_data = false;
    return true;
  }
  if (text.starts_with('#')) return text.size() > 1 && appendCanBytes(text.substr(2), parsed.frame.data);
  return appendCanBytes(text.substr(0, text.find('_')), parsed.frame.data);
}

/// [LENGTH] BYTE BYTE ...
bool readShownCanData(std::string_view text, CandumpLine& parsed) {
  const std::string_view brackets = takeCandumpWord(text);
  if (!brackets.starts_with('[') || !brackets.ends_with(']')) return false;
  const std::optional<std::uint32_t> length = parseCanNumber(brackets.substr(1, brackets.size() - 2), 10);
  if (!length) return false;
  if (trimmed(text).starts_with("remote")) {
    parsed.has_data = false;
    return true;
  }
  while (parsed.frame.data.size() < *length) {
    const std::string_view digits = takeCandumpWord(text);
    if (digits.size() != 2 || !appendCanBytes(digits, parsed.frame.data)) return false;
  }
  return true;
}

}  // namespace

std::optional<CandumpLine> CandumpLine::parse(std::string_view line) {
  constexpr std::size_t kShortIdDigits = 3;
  constexpr std::size_t kLongIdDigits = 8;
  constexpr std::uint32_t kErrorFrame = 0x20000000;
  CandumpLine parsed;
  std::string_view word = takeCandumpWord(line);
  if (word.starts_with('(') && word.ends_with(')')) {
    const std::optional<DecimalTime> time = parseSeconds(word.substr(1, word.size() - 2));
    if (!time) return std::nullopt;
    parsed.frame.t_ns = time->t_ns;
    parsed.has_time = true;
    word = takeCandumpWord(line);
  }
  parsed.interface = word;
  word = takeCandumpWord(line);
  const std::string_view digits = word.substr(0, word.find('#'));
  const std::optional<std::uint32_t> id = parseCanNumber(digits);
  if (!id || (digits.size() != kShortIdDigits && digits.size() != kLongIdDigits)) return std::nullopt;
  parsed.frame.id = *id | (digits.size() == kLongIdDigits ? kExtendedCanId : 0);
  parsed.has_data = (*id & kErrorFrame) == 0;
  const bool is_sound = digits.size() < word.size() ? readLoggedCanData(word.substr(digits.size() + 1), parsed)
                                                    : readShownCanData(line, parsed);
  return is_sound ? std::optional(parsed) : std::nullopt;
}

}  // namespace reckon
