#include "drivers/binary/decompress.h"

#include <algorithm>
#include <memory>
#include <span>

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

#include "drivers/binary/byte_reader.h"

namespace reckon {
namespace {

struct UnpackStep {
  std::size_t taken = 0;
  std::size_t given = 0;
};

/// `step(input, room)` unpacks what it can.
template <typename Step>
std::string unpack(std::string_view input, std::size_t max_bytes, const Step& step) {
  std::string output;
  std::size_t filled = 0;
  while (filled < max_bytes) {
    if (filled == output.size()) output.resize(std::min(max_bytes, 2 * (filled + input.size()) + 1));
    const UnpackStep done = step(input, std::span(output).subspan(filled));
    if (done.taken + done.given == 0) break;
    input.remove_prefix(done.taken);
    filled += done.given;
  }
  output.resize(filled);
  return output;
}

std::string unpackBz2(std::string_view packed, std::size_t max_bytes) {
  bz_stream stream{};
  if (BZ2_bzDecompressInit(&stream, 0, 0) != BZ_OK) throw std::bad_alloc();
  const std::unique_ptr<bz_stream, decltype(&BZ2_bzDecompressEnd)> closer(&stream, BZ2_bzDecompressEnd);
  int result = BZ_OK;
  return unpack(packed, max_bytes, [&](std::string_view input, std::span<char> room) {
    if (result == BZ_STREAM_END) return UnpackStep();
    stream.next_in = const_cast<char*>(input.data());
    stream.avail_in = input.size();
    stream.next_out = room.data();
    stream.avail_out = room.size();
    result = BZ2_bzDecompress(&stream);
    if (result < 0) throw Damage("bz2: the data is damaged");
    return UnpackStep{input.size() - stream.avail_in, room.size() - stream.avail_out};
  });
}

std::string unpackLz4(std::string_view packed, std::size_t max_bytes) {
  LZ4F_dctx* context = nullptr;
  if (LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  const std::unique_ptr<LZ4F_dctx, decltype(&LZ4F_freeDecompressionContext)> closer(context,
                                                                                    LZ4F_freeDecompressionContext);
  return unpack(packed, max_bytes, [&](std::string_view input, std::span<char> room) {
    UnpackStep done{input.size(), room.size()};
    const std::size_t result = LZ4F_decompress(context, room.data(), &done.given, input.data(), &done.taken, nullptr);
    if (LZ4F_isError(result) != 0) throw Damage(std::string("lz4: ") + LZ4F_getErrorName(result));
    return done;
  });
}

std::string unpackZstd(std::string_view packed, std::size_t max_bytes) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  return unpack(packed, max_bytes, [&](std::string_view input, std::span<char> room) {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{room.data(), room.size(), 0};
    const std::size_t result = ZSTD_decompressStream(context.get(), &out, &in);
    if (ZSTD_isError(result) != 0) throw Damage(std::string("zstd: ") + ZSTD_getErrorName(result));
    return UnpackStep{in.pos, out.pos};
  });
}

}  // namespace

std::string decompress(Compression compression, std::string_view packed, std::size_t max_bytes) {
  if (compression == Compression::kBz2) return unpackBz2(packed, max_bytes);
  return compression == Compression::kLz4 ? unpackLz4(packed, max_bytes) : unpackZstd(packed, max_bytes);
}

}  // namespace reckon
