#include "drivers/mcap/records.h"

#include <zlib.h>

namespace reckon::mcap {

TextMap FieldReader::textMap() {
  TextMap map;
  for (FieldReader pairs(sized()); !pairs.atEnd();) {
    std::string key = pairs.text();
    map[std::move(key)] = pairs.text();
  }
  return map;
}

Record FieldReader::record() {
  const auto opcode = static_cast<Opcode>(integer<std::uint8_t>());
  return {opcode, bytes(integer<std::uint64_t>())};
}

FieldWriter& FieldWriter::bytes(std::string_view more) {
  bytes_.append(more);
  return *this;
}

FieldWriter& FieldWriter::textMap(const TextMap& map) {
  FieldWriter pairs;
  for (const auto& [key, value] : map) pairs.sized(key).sized(value);
  return sized(pairs.view());
}

FieldWriter& FieldWriter::prefix(Opcode opcode, std::uint64_t body_bytes) {
  return integer(static_cast<std::uint8_t>(opcode)).integer(body_bytes);
}

std::uint32_t checksum(std::string_view bytes, std::uint32_t before) {
  return bytes.empty() ? before : crc32_z(before, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size());
}

}  // namespace reckon::mcap
