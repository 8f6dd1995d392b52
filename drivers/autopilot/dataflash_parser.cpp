#include "drivers/autopilot/dataflash_parser.h"

#include <algorithm>

#include "drivers/binary/bytes.h"

namespace reckon {
namespace {

constexpr std::string_view kDataFlashSync = "\xA3\x95";
constexpr std::size_t kDataFlashHeaderBytes = 3;  // The sync bytes, and the message's id.
constexpr unsigned kFormatId = 0x80;
constexpr std::size_t kFormatBytes = 89;

struct DataFlashType {
  char letter;
  std::size_t bytes;
  double (*read)(std::string_view record, std::size_t offset) = nullptr;  ///< Null if it is no number.
  double values_in_a_unit = 1;
};

template <typename Value>
constexpr DataFlashType dataFlashType(char letter, double values_in_a_unit = 1) {
  return {letter, sizeof(Value),
          [](std::string_view record, std::size_t at) { return static_cast<double>(valueAt<Value>(record, at)); },
          values_in_a_unit};
}

constexpr auto kDataFlashTypes = std::to_array<DataFlashType>({
    dataFlashType<std::int8_t>('b'),
    dataFlashType<std::uint8_t>('B'),
    dataFlashType<std::uint8_t>('M'),
    dataFlashType<std::int16_t>('h'),
    dataFlashType<std::uint16_t>('H'),
    dataFlashType<std::int32_t>('i'),
    dataFlashType<std::uint32_t>('I'),
    dataFlashType<std::int64_t>('q'),
    dataFlashType<std::uint64_t>('Q'),
    dataFlashType<float>('f'),
    dataFlashType<double>('d'),
    dataFlashType<std::int16_t>('c', 100),
    dataFlashType<std::uint16_t>('C', 100),
    dataFlashType<std::int32_t>('e', 100),
    dataFlashType<std::uint32_t>('E', 100),
    dataFlashType<std::int32_t>('L', 1e7),
    {'g', 2},
    {'n', 4},
    {'N', 16},
    {'Z', 64},
    {'a', 64},
});

std::string_view paddedText(std::string_view message, std::size_t offset, std::size_t bytes) {
  const std::string_view text = message.substr(offset, bytes);
  return text.substr(0, text.find('\0'));
}

}  // namespace

std::optional<double> DataFlashRecord::number(std::string_view name) const {
  const auto field = format->fields.find(name);
  if (field == format->fields.end()) return std::nullopt;
  const DataFlashType& type = kDataFlashTypes.at(field->second.type);
  return type.read(bytes, field->second.offset) / type.values_in_a_unit;
}

bool hasDataFlashFormat(std::string_view head) {
  const std::string start = std::string(kDataFlashSync) + static_cast<char>(kFormatId);
  const std::size_t at = head.find(start);
  return at != std::string_view::npos && head.find(start, at + 1) == at + kFormatBytes;
}

DataFlashParser::DataFlashParser() : framer_([this](std::string_view bytes) { return scan(bytes); }) {
  formats_.at(kFormatId).bytes = kFormatBytes;
}

void DataFlashParser::finish() {
  is_finished_ = true;
  framer_.finish();
}

std::optional<DataFlashRecord> DataFlashParser::next(Reporter& reporter) {
  while (const std::optional<std::string_view> message = framer_.next(reporter)) {
    const unsigned id = byteAt(*message, 2);
    if (id != kFormatId) return DataFlashRecord{&formats_.at(id), *message};
    define(*message);
  }
  return std::nullopt;
}

FrameScan DataFlashParser::scan(std::string_view bytes) const {
  using enum FrameScan::Kind;
  if (!kDataFlashSync.starts_with(bytes.substr(0, kDataFlashSync.size()))) return {kNoise};
  if (bytes.size() < kDataFlashHeaderBytes) return {kIncomplete};
  const std::size_t size = formats_.at(byteAt(bytes, 2)).bytes;
  if (size == 0) return {kNoise};
  if (bytes.size() < size + (is_finished_ ? 0 : 1)) return {kIncomplete};
  return {bytes.size() == size || bytes[size] == kDataFlashSync.front() ? kFrame : kNoise, size};
}

void DataFlashParser::define(std::string_view message) {
  const unsigned id = byteAt(message, 3);
  DataFlashFormat format{byteAt(message, 4), std::string(paddedText(message, 5, 4))};
  if (id == kFormatId || format.bytes < kDataFlashHeaderBytes) return;
  std::string_view names = paddedText(message, 25, 64);
  std::size_t offset = kDataFlashHeaderBytes;
  for (const char letter : paddedText(message, 9, 16)) {
    const auto* type = std::ranges::find(kDataFlashTypes, letter, &DataFlashType::letter);
    if (type == kDataFlashTypes.end() || offset + type->bytes > format.bytes) break;
    const std::string_view name = names.substr(0, names.find(','));
    names.remove_prefix(std::min(name.size() + 1, names.size()));
    if (type->read != nullptr)
      format.fields.emplace(name,
                            DataFlashFormat::Field{static_cast<std::size_t>(type - kDataFlashTypes.begin()), offset});
    offset += type->bytes;
  }
  formats_.at(id) = std::move(format);
}

}  // namespace reckon
