#pragma once

#include <concepts>
#include <cstring>
#include <stdexcept>

#include "drivers/mcap/mcap.h"

namespace reckon::mcap {

// The bytes of records: an opcode, a 64-bit length, and little-endian fields.

enum class Opcode : std::uint8_t {
  kInvalid,
  kHeader,
  kFooter,
  kSchema,
  kChannel,
  kMessage,
  kChunk,
  kMessageIndex,
  kChunkIndex,
  kAttachment,
  kAttachmentIndex,
  kStatistics,
  kMetadata,
  kMetadataIndex,
  kSummaryOffset,
  kDataEnd,
};

constexpr std::size_t kRecordPrefixBytes = 9;
constexpr std::size_t kFooterBodyBytes = 20;

/// Bytes that are not what they claim to be. The text gives the cause.
class Damage : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct Record {
  Opcode opcode = Opcode::kInvalid;
  std::string_view body;
};

/// Takes fields from the front of some bytes, and throws Damage at their end.
class FieldReader {
 public:
  explicit FieldReader(std::string_view bytes = {}) : rest_(bytes) {}

  template <std::unsigned_integral Integer>
  Integer integer() {
    Integer value = 0;
    std::memcpy(&value, bytes(sizeof value).data(), sizeof value);
    return value;
  }
  std::string_view bytes(std::uint64_t count);
  /// After a 32-bit length, as strings, arrays and maps are.
  std::string_view sized() { return bytes(integer<std::uint32_t>()); }
  std::string text() { return std::string(sized()); }
  TextMap textMap();
  Record record();

  std::string_view rest() const { return rest_; }
  bool atEnd() const { return rest_.empty(); }

 private:
  std::string_view rest_;
};

/// Appends the same fields.
class FieldWriter {
 public:
  template <std::unsigned_integral Integer>
  FieldWriter& integer(Integer value) {
    return bytes({reinterpret_cast<const char*>(&value), sizeof value});
  }
  FieldWriter& bytes(std::string_view more);
  FieldWriter& sized(std::string_view more) { return integer<std::uint32_t>(more.size()).bytes(more); }
  FieldWriter& textMap(const TextMap& map);
  /// Begins a record, whose body must follow.
  FieldWriter& prefix(Opcode opcode, std::uint64_t body_bytes);
  FieldWriter& record(Opcode opcode, const FieldWriter& body) { return prefix(opcode, body.size()).bytes(body.view()); }

  std::string_view view() const { return bytes_; }
  std::uint64_t size() const { return bytes_.size(); }
  void clear() { bytes_.clear(); }

 private:
  std::string bytes_;
};

/// CRC-32. `before` is that of any bytes that came first.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);

}  // namespace reckon::mcap
