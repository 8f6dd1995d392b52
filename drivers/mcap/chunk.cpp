#include "drivers/mcap/chunk.h"

#include <algorithm>

#include <fmt/core.h>
#include <lz4frame.h>
#include <zstd.h>

#include "drivers/mcap/records.h"
#include "drivers/text/words.h"

namespace reckon::mcap {
namespace {

/// The first and last messages' times, with which a chunk begins.
constexpr std::size_t kTimeSpanBytes = 16;

struct Progress {
  std::size_t taken = 0;
  std::size_t given = 0;
};

/// `step(input, output, room)` decompresses what it can.
template <typename Step>
void decompress(std::string_view input, std::size_t size, std::string& output, const Step& step) {
  constexpr std::size_t kLeastGrowthBytes = 1 << 20;
  std::size_t filled = 0;
  while (filled < size) {
    if (filled == output.size()) output.resize(std::min(size, 2 * filled + kLeastGrowthBytes));
    const Progress progress = step(input, output.data() + filled, std::min(size, output.size()) - filled);
    if (progress.taken == 0 && progress.given == 0) throw Damage("it holds less than it says");
    input.remove_prefix(progress.taken);
    filled += progress.given;
  }
}

void decompressZstd(std::string_view compressed, std::size_t size, std::string& output) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  decompress(compressed, size, output, [&](std::string_view input, char* to, std::size_t room) {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{to, room, 0};
    const std::size_t result = ZSTD_decompressStream(context.get(), &out, &in);
    if (ZSTD_isError(result) != 0) throw Damage(fmt::format("zstd: {}", ZSTD_getErrorName(result)));
    return Progress{in.pos, out.pos};
  });
}

void decompressLz4(std::string_view compressed, std::size_t size, std::string& output) {
  LZ4F_dctx* created = nullptr;
  if (LZ4F_isError(LZ4F_createDecompressionContext(&created, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  const std::unique_ptr<LZ4F_dctx, decltype(&LZ4F_freeDecompressionContext)> context(created,
                                                                                     LZ4F_freeDecompressionContext);
  decompress(compressed, size, output, [&](std::string_view input, char* to, std::size_t room) {
    Progress progress{input.size(), room};
    const std::size_t result =
        LZ4F_decompress(context.get(), to, &progress.given, input.data(), &progress.taken, nullptr);
    if (LZ4F_isError(result) != 0) throw Damage(fmt::format("lz4: {}", LZ4F_getErrorName(result)));
    return progress;
  });
}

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
  FieldReader fields(body);
  fields.bytes(kTimeSpanBytes);
  const auto size = fields.integer<std::uint64_t>();
  const auto crc = fields.integer<std::uint32_t>();
  const std::string_view compression = fields.sized();
  std::string_view records = fields.bytes(fields.integer<std::uint64_t>());
  if (size > kMaxRecordBytes) throw Damage(fmt::format("it would unpack to over {} MiB", kMaxRecordBytes >> 20));
  if (compression == "zstd" || compression == "lz4") {
    (compression == "zstd" ? decompressZstd : decompressLz4)(records, size, storage);
    records = std::string_view(storage).substr(0, size);
  } else if (!compression.empty()) {
    throw Damage(fmt::format("its compression, '{}', is neither zstd nor lz4", excerpt(compression)));
  }
  if (crc != 0 && crc != checksum(records)) throw Damage("its checksum is wrong");
  return records;
}

std::string packChunk(std::string_view records) {
  constexpr int kLevel = 1;  // Images gain next to nothing from more.
  std::string packed(ZSTD_compressBound(records.size()), '\0');
  const std::size_t size = ZSTD_compress(packed.data(), packed.size(), records.data(), records.size(), kLevel);
  if (ZSTD_isError(size) != 0) throw std::runtime_error(fmt::format("zstd: {}", ZSTD_getErrorName(size)));
  packed.resize(size);
  return packed;
}

}  // namespace reckon::mcap
