#include "drivers/mcap/chunk.h"

#include <fmt/core.h>
#include <zstd.h>

#include "drivers/binary/decompress.h"
#include "drivers/mcap/records.h"
#include "drivers/text/words.h"

namespace reckon::mcap {
namespace {

/// The first and last messages' times, with which a chunk begins.
constexpr std::size_t kTimeSpanBytes = 16;

struct ChunkBody {
  explicit ChunkBody(std::string_view body) {
    ByteReader fields(body);
    fields.bytes(kTimeSpanBytes);
    size = fields.integer<std::uint64_t>();
    crc = fields.integer<std::uint32_t>();
    compression = fields.sized();
    packed_bytes = fields.integer<std::uint64_t>();
    packed = fields.rest();
  }

  std::string_view unpack(std::string& storage) const {
    if (size > kMaxRecordBytes) throw Damage(fmt::format("it would unpack to over {} MiB", kMaxRecordBytes >> 20));
    if (compression.empty()) return packed;
    if (compression != "zstd" && compression != "lz4") {
      throw Damage(fmt::format("its compression, '{}', is neither zstd nor lz4", excerpt(compression)));
    }
    storage = decompress(compression == "zstd" ? Compression::kZstd : Compression::kLz4, packed, size);
    return storage;
  }

  std::uint64_t size = 0;
  std::uint32_t crc = 0;
  std::string_view compression;
  std::uint64_t packed_bytes = 0;
  std::string_view packed;
};

}  // namespace

bool beginsChunk(std::string_view bytes) {
  constexpr std::size_t kBeforeCompression = kTimeSpanBytes + sizeof(std::uint64_t) + sizeof(std::uint32_t);
  constexpr std::size_t kLongestName = 4;
  if (bytes.size() < kChunkStartBytes || bytes[0] != static_cast<char>(Opcode::kChunk)) return false;
  FieldReader fields(bytes.substr(1));
  const auto body_bytes = fields.integer<std::uint64_t>();
  fields.bytes(kBeforeCompression);
  const auto name_bytes = fields.integer<std::uint32_t>();
  if (name_bytes > kLongestName) return false;
  fields.bytes(name_bytes);
  const auto records_bytes = fields.integer<std::uint64_t>();
  return body_bytes == records_bytes + (bytes.size() - fields.rest().size() - kRecordPrefixBytes);
}

std::string_view unpackChunk(std::string_view body, std::string& storage) {
  ChunkBody chunk(body);
  chunk.packed = ByteReader(chunk.packed).bytes(chunk.packed_bytes);
  const std::string_view records = chunk.unpack(storage);
  if (!chunk.compression.empty() && records.size() < chunk.size) throw Damage("it holds less than it says");
  if (chunk.crc != 0 && chunk.crc != checksum(records)) throw Damage("its checksum is wrong");
  return records;
}

std::string_view unpackCutChunk(std::string_view body, std::string& storage) { return ChunkBody(body).unpack(storage); }

std::string packChunk(std::string_view records) {
  constexpr int kLevel = 1;  // Images gain next to nothing from more.
  std::string packed(ZSTD_compressBound(records.size()), '\0');
  const std::size_t size = ZSTD_compress(packed.data(), packed.size(), records.data(), records.size(), kLevel);
  if (ZSTD_isError(size) != 0) throw std::runtime_error(fmt::format("zstd: {}", ZSTD_getErrorName(size)));
  packed.resize(size);
  return packed;
}

}  // namespace reckon::mcap
