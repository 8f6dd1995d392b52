#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "estimator/core/time.h"

namespace reckon::ros {

// The bytes of a ROS 1 bag, format 2.0. A record is a header and data, each after a 32-bit length.

enum class Op : std::uint8_t { kMessage = 2, kBagHeader, kIndex, kChunk, kChunkInfo, kConnection };

/// A list of `name=value` fields. Each getter throws Damage if its field is missing or too short.
class Fields {
 public:
  explicit Fields(std::string_view bytes) : bytes_(bytes) {}

  std::string_view text(std::string_view name) const;
  std::uint32_t u32(std::string_view name) const;
  std::uint64_t u64(std::string_view name) const;
  TimeNs time(std::string_view name) const;
  Op op() const;

 private:
  std::string_view bytes_;
};

struct Ros1Record {
  Op op;
  Fields header;
  std::string_view data;
};

/// Where the first record of that kind begins in `bytes`, judging by its header alone.
std::optional<std::size_t> findRecord(std::string_view bytes, Op op);

struct ChunkContents {
  std::vector<Ros1Record> records;  ///< Messages and connections.
  bool is_whole = true;
};

/// Splits an unpacked chunk. After a damaged record it goes on at the next message.
ChunkContents splitChunk(std::string_view bytes);

}  // namespace reckon::ros
