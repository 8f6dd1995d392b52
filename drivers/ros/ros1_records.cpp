#include "drivers/ros/ros1_records.h"

#include <algorithm>
#include <string>

#include "drivers/binary/byte_reader.h"

namespace reckon::ros {
namespace {

/// Whether `bytes` begin with a header that has the given op and ends with its last field.
bool beginsRecord(std::string_view bytes, Op op) {
  constexpr std::uint32_t kMaxHeaderBytes = 128;  // Of a message or a chunk.
  ByteReader reader(bytes);
  const auto size = reader.integer<std::uint32_t>();
  if (size > kMaxHeaderBytes || size > reader.rest().size()) return false;
  try {
    const Fields header(reader.bytes(size));
    return header.op() == op && !header.text(op == Op::kChunk ? "compression" : "time").empty();
  } catch (const Damage&) {
    return false;
  }
}

}  // namespace

std::string_view Fields::text(std::string_view name) const {
  for (ByteReader fields(bytes_); !fields.atEnd();) {
    const std::string_view field = fields.sized();
    if (field.starts_with(name) && field.substr(name.size()).starts_with('=')) return field.substr(name.size() + 1);
  }
  throw Damage("a record has no field " + std::string(name));
}

std::uint32_t Fields::u32(std::string_view name) const { return ByteReader(text(name)).integer<std::uint32_t>(); }

std::uint64_t Fields::u64(std::string_view name) const { return ByteReader(text(name)).integer<std::uint64_t>(); }

TimeNs Fields::time(std::string_view name) const {
  ByteReader parts(text(name));
  const TimeNs seconds = parts.integer<std::uint32_t>();
  return seconds * kSecondNs + parts.integer<std::uint32_t>();
}

Op Fields::op() const {
  const auto op = static_cast<Op>(ByteReader(text("op")).integer<std::uint8_t>());
  if (op < Op::kMessage || op > Op::kConnection) throw Damage("a record is of no known kind");
  return op;
}

std::optional<std::size_t> findRecord(std::string_view bytes, Op op) {
  constexpr std::size_t kMostBefore = 64;  // Fields come in any order.
  constexpr std::size_t kLengthBytes = 4;
  std::string field;
  appendValues(field, std::uint32_t{4}, 'o', 'p', '=', op);
  for (std::size_t at = bytes.find(field); at != std::string_view::npos; at = bytes.find(field, at + 1)) {
    for (std::size_t back = kLengthBytes; back <= std::min(at, kMostBefore); ++back) {
      if (beginsRecord(bytes.substr(at - back), op)) return at - back;
    }
  }
  return std::nullopt;
}

ChunkContents splitChunk(std::string_view bytes) {
  ChunkContents contents{.is_whole = !bytes.empty()};
  while (!bytes.empty()) {
    try {
      ByteReader reader(bytes);
      const Fields header(reader.sized());
      contents.records.push_back({header.op(), header, reader.sized()});
      bytes = reader.rest();
    } catch (const Damage&) {
      contents.is_whole = false;
      bytes.remove_prefix(1);
      bytes.remove_prefix(findRecord(bytes, Op::kMessage).value_or(bytes.size()));
    }
  }
  return contents;
}

}  // namespace reckon::ros
