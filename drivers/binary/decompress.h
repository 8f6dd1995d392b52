#pragma once

#include <string>
#include <string_view>

namespace reckon {

enum class Compression { kBz2, kLz4, kZstd };

constexpr std::string_view kZstdMagic = "\x28\xB5\x2F\xFD";

/// Unpacks frames until their bytes end or `max_bytes` have come. Memory grows only with what the data really gives.
/// A frame that is cut short gives what it holds, and a damaged one throws Damage.
std::string decompress(Compression compression, std::string_view packed, std::size_t max_bytes);

}  // namespace reckon
