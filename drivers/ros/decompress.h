#pragma once

#include <string>
#include <string_view>

namespace reckon::ros {

enum class Compression { kBz2, kLz4, kZstd };

constexpr std::string_view kZstdMagic = "\x28\xB5\x2F\xFD";

/// Unpacks one stream, of a size that need not be known. One that is cut short gives what it holds. One that is
/// damaged, or would give more than kMaxHeldBytes, gives nothing.
std::string decompress(Compression compression, std::string_view packed);

}  // namespace reckon::ros
