#pragma once

#include <concepts>
#include <stdexcept>

#include "drivers/binary/bytes.h"

namespace reckon {

/// Bytes that are not what they claim to be. The text gives the cause.
class Damage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Takes little-endian fields from the front of some bytes, and throws Damage at their end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes = {}) : rest_(bytes) {}

  std::string_view bytes(std::uint64_t count) {
    if (count > rest_.size()) throw Damage("a field runs past the end of its record");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }
  template <std::unsigned_integral Integer>
  Integer integer() {
    return valueAt<Integer>(bytes(sizeof(Integer)), 0);
  }
  /// After a 32-bit length.
  std::string_view sized() { return bytes(integer<std::uint32_t>()); }
  std::string text() { return std::string(sized()); }

  std::string_view rest() const { return rest_; }
  bool atEnd() const { return rest_.empty(); }

 private:
  std::string_view rest_;
};

}  // namespace reckon
