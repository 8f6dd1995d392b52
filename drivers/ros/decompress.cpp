#include "drivers/ros/decompress.h"

#include <algorithm>
#include <memory>
#include <span>

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

#include "drivers/ros/bag.h"

namespace reckon::ros {
namespace {

struct UnpackStep {
  std::size_t taken = 0;
  std::size_t given = 0;
  bool has_ended = false;
  bool has_failed = false;
};

/// `step(input, room)` unpacks what it can. Memory grows only with what the data really gives.
template <typename Step>
std::string unpack(std::string_view input, const Step& step) {
  std::string output;
  for (std::size_t filled = 0;;) {
    if (filled == kMaxHeldBytes) return {};
    if (filled == output.size()) output.resize(std::min(kMaxHeldBytes, 2 * (filled + input.size()) + 1));
    const UnpackStep done = step(input, std::span(output).subspan(filled));
    if (done.has_failed) return {};
    input.remove_prefix(done.taken);
    filled += done.given;
    if (done.has_ended || done.taken + done.given == 0) {
      output.resize(filled);
      return output;
    }
  }
}

std::string unpackBz2(std::string_view packed) {
  bz_stream stream{};
  if (BZ2_bzDecompressInit(&stream, 0, 0) != BZ_OK) throw std::bad_alloc();
  const std::unique_ptr<bz_stream, decltype(&BZ2_bzDecompressEnd)> closer(&stream, BZ2_bzDecompressEnd);
  return unpack(packed, [&](std::string_view input, std::span<char> room) {
    stream.next_in = const_cast<char*>(input.data());
    stream.avail_in = input.size();
    stream.next_out = room.data();
    stream.avail_out = room.size();
    const int result = BZ2_bzDecompress(&stream);
    return UnpackStep{input.size() - stream.avail_in, room.size() - stream.avail_out, result == BZ_STREAM_END,
                      result < 0};
  });
}

std::string unpackLz4(std::string_view packed) {
  LZ4F_dctx* context = nullptr;
  if (LZ4F_isError(LZ4F_createDecompressionContext(&context, LZ4F_VERSION)) != 0) throw std::bad_alloc();
  const std::unique_ptr<LZ4F_dctx, decltype(&LZ4F_freeDecompressionContext)> closer(context,
                                                                                    LZ4F_freeDecompressionContext);
  return unpack(packed, [&](std::string_view input, std::span<char> room) {
    std::size_t taken = input.size();
    std::size_t given = room.size();
    const std::size_t result = LZ4F_decompress(context, room.data(), &given, input.data(), &taken, nullptr);
    return UnpackStep{taken, given, result == 0, LZ4F_isError(result) != 0};
  });
}

std::string unpackZstd(std::string_view packed) {
  const std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context(ZSTD_createDCtx(), ZSTD_freeDCtx);
  if (!context) throw std::bad_alloc();
  return unpack(packed, [&](std::string_view input, std::span<char> room) {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{room.data(), room.size(), 0};
    const std::size_t result = ZSTD_decompressStream(context.get(), &out, &in);
    return UnpackStep{in.pos, out.pos, result == 0, ZSTD_isError(result) != 0};
  });
}

}  // namespace

std::string decompress(Compression compression, std::string_view packed) {
  if (compression == Compression::kBz2) return unpackBz2(packed);
  return compression == Compression::kLz4 ? unpackLz4(packed) : unpackZstd(packed);
}

}  // namespace reckon::ros
