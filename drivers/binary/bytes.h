#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace reckon {

static_assert(std::endian::native == std::endian::little);

/// The little-endian value at `offset`. Bytes beyond the end count as zero.
template <typename Value>
Value valueAt(std::string_view bytes, std::size_t offset) {
  Value value{};
  if (offset < bytes.size()) std::memcpy(&value, &bytes[offset], std::min(sizeof(Value), bytes.size() - offset));
  return value;
}

inline unsigned byteAt(std::string_view bytes, std::size_t offset) { return valueAt<std::uint8_t>(bytes, offset); }

/// The big-endian number in up to eight bytes.
inline std::uint64_t bigEndianValue(std::string_view bytes) {
  std::uint64_t value = 0;
  for (const unsigned char byte : bytes) value = value << 8U | byte;
  return value;
}

/// Appends each value, little-endian.
template <typename... Values>
void appendValues(std::string& bytes, Values... values) {
  (bytes.append(reinterpret_cast<const char*>(&values), sizeof(values)), ...);
}

}  // namespace reckon
