#pragma once

#include <string>
#include <string_view>

namespace reckon::mcap {

/// What `packChunk` compresses with, as a chunk names it.
constexpr std::string_view kWrittenCompression = "zstd";

/// Enough bytes for `beginsChunk` to judge by.
constexpr std::size_t kChunkStartBytes = 64;

/// Whether a chunk record begins with these bytes, judging by whether its lengths agree with each other.
bool beginsChunk(std::string_view bytes);

/// The records in the body of a chunk record, which lie either in `body` or in `storage`. Memory grows only with what
/// the data really gives. Throws Damage.
std::string_view unpackChunk(std::string_view body, std::string& storage);

/// The same for a body that lacks its end. The last record may too, and nothing can be checked.
std::string_view unpackCutChunk(std::string_view body, std::string& storage);

/// Compresses a chunk's records.
std::string packChunk(std::string_view records);

}  // namespace reckon::mcap
