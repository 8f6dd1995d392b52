#pragma once

#include <istream>

#include "drivers/binary/damage_warnings.h"
#include "drivers/mcap/records.h"

namespace reckon::mcap {

/// Walks the outermost records of a file's data section. Where their lengths lead astray, it looks for the next chunk.
class RecordStream {
 public:
  /// `bytes` must be seekable, and `name` stands in messages. Throws InputError if they do not begin as MCAP does.
  RecordStream(std::unique_ptr<std::istream> bytes, std::string name);

  /// The next record, valid until the next call. Indexes, attachments and the like have an empty body.
  std::optional<Record> next(Reporter& reporter);

  /// Once `next` has ended, and only once: what there is of the body of a chunk in which the file ends.
  std::optional<std::string_view> takeCutChunk();

  /// The records of the summary section. Empty if there is none, or if it is damaged.
  std::string summary();

  /// Of the record that was last given.
  void warnOfSkipping(std::string_view cause, Reporter& reporter);

  double progress() const { return static_cast<double>(position_) / static_cast<double>(size_); }

 private:
  /// Shorter than `count` if the file is.
  std::string_view readAt(std::uint64_t offset, std::uint64_t count);
  std::string_view take(std::uint64_t count);
  std::optional<std::uint64_t> findChunkFrom(std::uint64_t offset);
  void recover(Reporter& reporter);
  void end(Reporter& reporter);

  std::unique_ptr<std::istream> bytes_;
  DamageWarnings warnings_;
  std::uint64_t size_ = 0;
  std::string footer_;  ///< The whole record; empty if the file is cut short.
  std::string buffer_;
  std::uint64_t stream_offset_ = 0;
  std::uint64_t position_ = 0;
  std::uint64_t record_start_ = 0;
  std::optional<std::uint64_t> cut_chunk_start_;
  std::uint32_t crc_ = 0;  ///< Of all before `position_`.
  bool ended_ = false;
};

}  // namespace reckon::mcap
