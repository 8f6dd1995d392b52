#pragma once

#include "drivers/binary/byte_reader.h"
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

struct Record {
  Opcode opcode = Opcode::kInvalid;
  std::string_view body;
};

class FieldReader : public ByteReader {
 public:
  using ByteReader::ByteReader;

  TextMap textMap();
  Record record();
};

/// Appends the same fields.
class FieldWriter {
 public:
  template <std::unsigned_integral Integer>
  FieldWriter& integer(Integer value) {
    appendValues(bytes_, value);
    return *this;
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
