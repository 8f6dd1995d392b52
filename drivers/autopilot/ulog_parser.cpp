#include "drivers/autopilot/ulog_parser.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "drivers/binary/bytes.h"

namespace reckon {
namespace {

constexpr std::size_t kUlogFileHeaderBytes = 16;
constexpr std::size_t kUlogMessageHeaderBytes = 3;  // The payload's size, and a letter for its type.
constexpr std::size_t kUlogIdBytes = 2;
constexpr std::size_t kLongestUlogDefinition = 4096;
constexpr std::size_t kMostUlogFormatBytes = 4 << 20;  // A real log has some 100 kB.
// These bound what formats that nest each other can unfold to.
constexpr int kMostUlogFields = 256;
constexpr std::size_t kLongestUlogName = 128;
constexpr std::size_t kMostUlogTopics = 1024;

struct UlogType {
  std::string_view name;
  std::size_t bytes;
  double (*read)(std::string_view record, std::size_t offset);
};

template <typename Value>
constexpr UlogType ulogType(std::string_view name) {
  return {name, sizeof(Value),
          [](std::string_view record, std::size_t at) { return static_cast<double>(valueAt<Value>(record, at)); }};
}

constexpr std::array kUlogTypes = {
    ulogType<std::int8_t>("int8_t"),     ulogType<std::uint8_t>("uint8_t"),   ulogType<std::int16_t>("int16_t"),
    ulogType<std::uint16_t>("uint16_t"), ulogType<std::int32_t>("int32_t"),   ulogType<std::uint32_t>("uint32_t"),
    ulogType<std::int64_t>("int64_t"),   ulogType<std::uint64_t>("uint64_t"), ulogType<float>("float"),
    ulogType<double>("double"),          ulogType<std::uint8_t>("bool"),      ulogType<std::uint8_t>("char"),
};

/// Removes what comes up to `separator` from `text`, and gives it.
std::string_view takeUpTo(std::string_view& text, char separator) {
  const std::string_view part = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(part.size() + 1, text.size()));
  return part;
}

}  // namespace

std::optional<std::size_t> UlogLayout::addFields(std::string_view format, const UlogFormats& formats,
                                                 const std::string& prefix, std::size_t offset) {
  const auto found = formats.find(format);
  if (found == formats.end()) return std::nullopt;
  for (std::string_view fields = found->second; !fields.empty();) {
    std::string_view name = takeUpTo(fields, ';');
    std::string_view length = takeUpTo(name, ' ');
    const std::string_view type_name = takeUpTo(length, '[');
    std::uint16_t count = 1;
    const bool is_counted = length.empty() || std::from_chars(length.begin(), length.end(), count).ec == std::errc();
    const std::string path = prefix + std::string(name);
    if (!is_counted || ++visited_ > kMostUlogFields || path.size() > kLongestUlogName) return std::nullopt;
    if (const auto* type = std::ranges::find(kUlogTypes, type_name, &UlogType::name); type != kUlogTypes.end()) {
      fields_.emplace(path, Field{static_cast<std::size_t>(type - kUlogTypes.begin()), offset, count});
      offset += count * type->bytes;
    } else if (const std::optional<std::size_t> end = addFields(type_name, formats, path + '.', offset)) {
      offset += count * (*end - offset);
    } else {
      return std::nullopt;
    }
    if (offset > UINT16_MAX) return std::nullopt;
  }
  return offset;
}

std::optional<double> UlogLayout::number(std::string_view record, std::string_view name, std::size_t index) const {
  const auto found = fields_.find(name);
  if (found == fields_.end() || index >= found->second.count) return std::nullopt;
  const UlogType& type = kUlogTypes.at(found->second.type);
  const std::size_t offset = found->second.offset + index * type.bytes;
  if (offset + type.bytes > record.size()) return std::nullopt;
  return type.read(record, offset);
}

UlogParser::UlogParser() : framer_([this](std::string_view bytes) { return scan(bytes); }) {}

std::optional<UlogRecord> UlogParser::next(Reporter& reporter) {
  while (const std::optional<std::string_view> message = framer_.next(reporter)) {
    if (!std::exchange(is_past_header_, true)) continue;
    std::string_view payload = message->substr(kUlogMessageHeaderBytes);
    const char type = (*message)[2];
    if (type == 'F' && format_bytes_ < kMostUlogFormatBytes) {
      const std::string_view topic = takeUpTo(payload, ':');
      if (formats_.emplace(topic, payload).second) format_bytes_ += message->size();
    } else if (type == 'A' && payload.size() > 1 + kUlogIdBytes) {
      subscriptions_[valueAt<std::uint16_t>(payload, 1)] = {std::string(payload.substr(1 + kUlogIdBytes)),
                                                            static_cast<int>(byteAt(payload, 0))};
    } else if (type == 'D') {
      Subscription& subscription = subscriptions_.at(valueAt<std::uint16_t>(payload, 0));
      subscription.message_bytes = message->size();
      const bool has_room = layouts_.size() < kMostUlogTopics || layouts_.contains(subscription.topic);
      if (!has_room || !formats_.contains(subscription.topic)) continue;
      const auto layout = layouts_.try_emplace(subscription.topic, subscription.topic, formats_).first;
      return UlogRecord{subscription.topic, subscription.instance, &layout->second, payload.substr(kUlogIdBytes)};
    }
  }
  return std::nullopt;
}

FrameScan UlogParser::scan(std::string_view bytes) {
  using enum FrameScan::Kind;
  if (!is_past_header_) return {bytes.size() < kUlogFileHeaderBytes ? kIncomplete : kFrame, kUlogFileHeaderBytes};
  const std::size_t size = kUlogMessageHeaderBytes + valueAt<std::uint16_t>(bytes, 0);
  if (bytes.size() < std::min(size, kUlogMessageHeaderBytes + kUlogIdBytes)) return {kIncomplete};
  if (is_lost_ && (bytes[2] == 'F' || bytes[2] == 'A') && size <= kLongestUlogDefinition) {
    if (bytes.size() < size) return {kIncomplete};
    is_lost_ = !isDefinition(bytes.substr(0, size));
  }
  is_lost_ = !isPlausible(bytes);
  if (is_lost_) return {kNoise};
  return {bytes.size() < size ? kIncomplete : kFrame, size};
}

/// A format is text, and a subscription names one.
bool UlogParser::isDefinition(std::string_view message) const {
  const std::string_view payload = message.substr(kUlogMessageHeaderBytes);
  if (message[2] == 'A')
    return payload.size() > 1 + kUlogIdBytes && formats_.contains(payload.substr(1 + kUlogIdBytes));
  return payload.find(":uint64_t timestamp;") != std::string_view::npos && payload.ends_with(';') &&
         std::ranges::all_of(payload, [](char letter) { return letter >= ' ' && letter <= '~'; });
}

bool UlogParser::isPlausible(std::string_view bytes) const {
  const std::size_t payload_bytes = valueAt<std::uint16_t>(bytes, 0);
  const char type = bytes[2];
  if (type != 'D') {
    // A chance letter with a great length would hide all that it covers.
    const bool may_be_long = type == 'F' || type == 'I' || type == 'M';
    return !is_lost_ && type >= 'A' && type <= 'Z' && payload_bytes > 0 &&
           (may_be_long || payload_bytes <= kLongestUlogDefinition);
  }
  const auto found = subscriptions_.find(valueAt<std::uint16_t>(bytes, kUlogMessageHeaderBytes));
  if (found == subscriptions_.end() || payload_bytes < kUlogIdBytes) return false;
  const std::size_t usual_bytes = found->second.message_bytes;
  return usual_bytes == 0 ? !is_lost_ : usual_bytes == kUlogMessageHeaderBytes + payload_bytes;
}

}  // namespace reckon
