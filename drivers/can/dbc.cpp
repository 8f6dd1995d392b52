#include "drivers/can/dbc.h"

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>
#include <map>

#include <fmt/core.h>

#include "drivers/text/line_reader.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Takes a line apart from the left. Spaces between its parts mean nothing.
class DbcCursor {
 public:
  explicit DbcCursor(std::string_view line) : rest_(trimmed(line)) {}

  /// Whether all that was required was there.
  bool isSound() const { return is_sound_; }
  bool isAtEnd() const { return rest_.empty(); }

  bool skip(char mark) {
    if (!rest_.starts_with(mark)) return false;
    take(1);
    return true;
  }

  void require(char mark) { is_sound_ = skip(mark) && is_sound_; }

  /// Empty if there is none.
  std::string_view word() { return take(rest_.find_first_of(" \t:;")); }

  std::uint64_t whole() {
    std::uint64_t value = 0;
    const auto [end, error] = std::from_chars(rest_.begin(), rest_.end(), value);
    is_sound_ = is_sound_ && error == std::errc();
    take(end - rest_.begin());
    return value;
  }

  /// What stands before `mark`, which is skipped too.
  std::string_view upTo(char mark) {
    const std::string_view part = take(rest_.find(mark));
    require(mark);
    return trimmed(part);
  }

  double numberUpTo(char mark) {
    const std::optional<double> value = parseNumber(upTo(mark));
    is_sound_ = is_sound_ && value && std::isfinite(*value);
    return value.value_or(0);
  }

 private:
  std::string_view take(std::size_t size) {
    const std::string_view part = rest_.substr(0, size);
    rest_ = trimmed(rest_.substr(part.size()));
    return part;
  }

  std::string_view rest_;
  bool is_sound_ = true;
};

/// Some files leave the mark off an identifier that can only be a long one.
std::uint32_t dbcMessageId(std::uint64_t written) {
  constexpr std::uint64_t kLargestShortId = 0x7FF;
  return static_cast<std::uint32_t>(written) | (written > kLargestShortId ? kExtendedCanId : 0);
}

/// NAME [M|mN|mNM] : START|BITS@ORDERSIGN (FACTOR,OFFSET) [MIN|MAX] "UNIT"
bool readDbcSignal(DbcCursor& cursor, DbcMessage& message) {
  DbcSignal signal{.name = std::string(cursor.word())};
  DbcCursor role(cursor.upTo(':'));
  if (role.skip('m') && !role.isAtEnd()) {
    const std::uint64_t value = role.whole();
    signal.present_for = {{value, value}};
  } else if (!role.isAtEnd()) {
    message.multiplexor = signal.name;
  }
  const std::uint64_t start_bit = cursor.whole();
  cursor.require('|');
  const std::uint64_t bits = cursor.whole();
  cursor.require('@');
  signal.is_big_endian = cursor.whole() == 0;
  if (!cursor.skip('+')) {
    cursor.require('-');
    signal.encoding = DbcSignal::Encoding::kSigned;
  }
  cursor.require('(');
  signal.factor = cursor.numberUpTo(',');
  signal.offset = cursor.numberUpTo(')');
  if (DbcCursor range(cursor.upTo('"')); range.skip('[')) {
    signal.min = range.numberUpTo('|');
    signal.max = range.numberUpTo(']');
  }
  signal.unit = cursor.upTo('"');
  if (!cursor.isSound() || !role.isSound()) return false;
  // Longer ones are text or blocks of bytes, not numbers.
  if (bits == 0 || bits > 64 || start_bit >= 8 * kMaxCanBytes) return true;
  signal.start_bit = start_bit;
  signal.bits = bits;
  message.signals.push_back(std::move(signal));
  return true;
}

/// MULTIPLEXOR FROM-TO, FROM-TO;
void readDbcRanges(DbcCursor& cursor, DbcSignal& signal) {
  signal.multiplexor = cursor.word();
  signal.present_for.clear();
  do {
    const std::uint64_t from = cursor.whole();
    cursor.require('-');
    signal.present_for.emplace_back(from, cursor.whole());
  } while (cursor.skip(','));
}

/// RAW "NAME" RAW "NAME" ;
void readDbcNamedValues(DbcCursor cursor, DbcSignal& signal) {
  while (const std::optional<double> raw = parseNumber(cursor.upTo('"'))) {
    signal.named_values.push_back(*raw * signal.factor + signal.offset);
    cursor.upTo('"');
  }
}

bool hasOddQuotes(std::string_view line) {
  bool is_odd = false;
  for (std::size_t index = 0; index < line.size(); ++index) {
    if (line[index] == '"' && (index == 0 || line[index - 1] != '\\')) is_odd = !is_odd;
  }
  return is_odd;
}

/// Where the signal starts, with bits counted in the order in which its own follow each other: from the least
/// significant of each byte if it is little-endian, else from the most.
unsigned firstBitOf(const DbcSignal& signal) { return signal.is_big_endian ? signal.start_bit ^ 7U : signal.start_bit; }

std::uint64_t rawBitsOf(const DbcSignal& signal, std::string_view data) {
  std::uint64_t raw = 0;
  for (unsigned index = 0; index < signal.bits; ++index) {
    const unsigned at = firstBitOf(signal) + index;
    const std::uint64_t byte = static_cast<unsigned char>(data[at / 8]);
    raw = signal.is_big_endian ? raw << 1U | (byte >> (7 - at % 8) & 1U) : raw | (byte >> at % 8 & 1U) << index;
  }
  return raw;
}

double numberOfBits(const DbcSignal& signal, std::uint64_t raw) {
  if (signal.encoding == DbcSignal::Encoding::kUnsigned) return static_cast<double>(raw);
  if (signal.encoding == DbcSignal::Encoding::kFloat) {
    return signal.bits == 64 ? std::bit_cast<double>(raw) : std::bit_cast<float>(static_cast<std::uint32_t>(raw));
  }
  const unsigned spare_bits = 64 - signal.bits;
  return static_cast<double>(static_cast<std::int64_t>(raw << spare_bits) >> spare_bits);
}

}  // namespace

/// Many files give a range that is a placeholder, or that of the raw bits. So one that does not fit what the bits can
/// hold counts only at their very ends, where the codes are. A name for zero, such as "standstill", is no code.
bool DbcSignal::isCode(double value) const {
  constexpr double kLeastRangeShare = 0.25;
  constexpr double kCodesShare = 0.02;
  const double step = std::abs(factor);
  const auto is_value = [&](double named) { return std::abs(named - value) < step / 2; };
  if (!is_value(0) && std::ranges::any_of(named_values, is_value)) return true;
  if (min >= max || (value > min - step / 2 && value < max + step / 2)) return false;
  if (encoding == Encoding::kFloat) return value > max;
  const double span = std::ldexp(step, static_cast<int>(bits));
  const double middle = offset + (encoding == Encoding::kSigned ? 0 : std::copysign(span / 2, factor));
  const bool fits = max - min > kLeastRangeShare * span && std::max(max - middle, middle - min) < span / 2 + step &&
                    (encoding == Encoding::kUnsigned || min < 0);
  return fits || std::abs(value - middle) > (0.5 - kCodesShare) * span;
}

const DbcSignal* DbcMessage::find(std::string_view signal_name) const {
  const auto found = std::ranges::find(signals, signal_name, &DbcSignal::name);
  return found == signals.end() ? nullptr : &*found;
}

bool DbcMessage::fits(const DbcSignal& signal, std::string_view data) {
  return firstBitOf(signal) + signal.bits <= 8 * data.size();
}

std::optional<double> DbcMessage::decode(const DbcSignal& signal, std::string_view data) const {
  constexpr int kMaxNesting = 8;
  if (!fits(signal, data)) return std::nullopt;
  const DbcSignal* inner = &signal;
  for (int depth = 0; !inner->present_for.empty(); ++depth) {
    const DbcSignal* outer = find(inner->multiplexor.empty() ? multiplexor : inner->multiplexor);
    if (outer == nullptr || !fits(*outer, data) || depth == kMaxNesting) return std::nullopt;
    const std::uint64_t choice = rawBitsOf(*outer, data);
    const auto holds_choice = [&](const auto& range) { return range.first <= choice && choice <= range.second; };
    if (std::ranges::none_of(inner->present_for, holds_choice)) return std::nullopt;
    inner = outer;
  }
  return numberOfBits(signal, rawBitsOf(signal, data)) * signal.factor + signal.offset;
}

bool Dbc::addLine(std::string_view line) {
  const bool continues_string = is_in_string_;
  DbcCursor cursor(line);
  const std::string_view keyword = cursor.word();
  if (continues_string || keyword == "CM_" || keyword == "BA_") is_in_string_ = continues_string != hasOddQuotes(line);
  // The list of keywords at the top of the file has each alone on its line.
  if (continues_string || cursor.isAtEnd()) return true;
  if (keyword.starts_with("BA_") && line.find("\"ProtocolType\"") != std::string_view::npos)
    is_j1939_ = line.find("J1939") != std::string_view::npos;
  if (keyword == "SG_") return !messages.empty() && readDbcSignal(cursor, messages.back());
  if (keyword == "BO_") {
    const std::uint32_t id = dbcMessageId(cursor.whole());
    messages.push_back({.id = id, .name = std::string(cursor.upTo(':'))});
  } else if (keyword == "VAL_") {
    const std::uint64_t id = cursor.whole();
    if (DbcSignal* signal = findSignal(id, cursor.word())) readDbcNamedValues(cursor, *signal);
    return true;
  } else if (keyword == "SIG_VALTYPE_" || keyword == "SG_MUL_VAL_") {
    const std::uint64_t id = cursor.whole();
    DbcSignal* signal = findSignal(id, cursor.word());
    if (signal == nullptr) return true;
    cursor.skip(':');
    if (keyword == "SG_MUL_VAL_") {
      readDbcRanges(cursor, *signal);
    } else if (cursor.whole() != 0) {
      signal->encoding = DbcSignal::Encoding::kFloat;
    }
  }
  return cursor.isSound();
}

/// A file that does not say that it is J1939 is taken for it in the broadcast groups, which other buses hardly use.
void Dbc::matchParameterGroups() {
  constexpr std::uint32_t kAddressedGroup = kExtendedCanId | 0x03FF0000U;
  constexpr std::uint32_t kBroadcastGroup = kExtendedCanId | 0x03FFFF00U;
  const auto mask_of = [&](const DbcMessage& message) {
    const bool is_broadcast = (message.id >> 20U & 0xFU) == 0xF;
    const bool is_first_page = (message.id >> 24U & 3U) == 0;
    if ((message.id & kExtendedCanId) == 0 || !(is_j1939_ || (is_broadcast && is_first_page))) return UINT32_MAX;
    return is_broadcast ? kBroadcastGroup : kAddressedGroup;
  };
  std::map<std::uint32_t, int> counts;
  for (const DbcMessage& message : messages) ++counts[message.id & mask_of(message)];
  for (DbcMessage& message : messages) {
    if (counts[message.id & mask_of(message)] == 1) message.id_mask = mask_of(message);
  }
}

DbcSignal* Dbc::findSignal(std::uint64_t id, std::string_view name) {
  const auto message = std::ranges::find(messages, dbcMessageId(id), &DbcMessage::id);
  if (message == messages.end()) return nullptr;
  const auto signal = std::ranges::find(message->signals, name, &DbcSignal::name);
  return signal == message->signals.end() ? nullptr : &*signal;
}

Dbc loadDbc(const std::filesystem::path& file) {
  Dbc dbc;
  for (LineReader lines(file); lines.next();) {
    if (dbc.addLine(lines.line())) continue;
    throw InputError(fmt::format("{}: '{}' is not valid DBC; mend the line or remove it", lines.place(),
                                 excerpt(trimmed(lines.line()))));
  }
  dbc.matchParameterGroups();
  return dbc;
}

}  // namespace reckon
