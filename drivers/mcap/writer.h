#pragma once

#include <functional>
#include <vector>

#include "drivers/mcap/records.h"

namespace reckon::mcap {

/// Makes an indexed file with zstd chunks, and hands its bytes to a sink in order. What the sink has been given can be
/// read at any time. Schemas and channels stand outside the chunks, so that each chunk can be lost alone.
class Writer {
 public:
  /// If it throws, the writer may not be used again.
  using Sink = std::function<void(std::string_view bytes)>;

  Writer(const Header& header, Sink sink);

  /// Each gives the new id.
  std::uint16_t addSchema(const Schema& schema);
  std::uint16_t addChannel(std::string_view topic, std::string_view message_encoding, std::uint16_t schema_id);

  void addMetadata(const Metadata& metadata);

  /// Numbers each channel's messages from 1. The time is both log time and publish time.
  void addMessage(std::uint16_t channel_id, std::uint64_t time_ns, std::string_view data);

  /// Hands over the messages that are waiting, as happens by itself once they come to a mebibyte.
  void endChunk();

  /// Ends the file with its summary. Nothing may follow.
  void finish();

  /// The file's size if it were finished after one more message of `message_bytes`, or a little more.
  std::uint64_t finishedSizeBound(std::uint64_t message_bytes) const;

 private:
  struct TimeSpan {
    std::uint64_t first_ns = UINT64_MAX;
    std::uint64_t last_ns = 0;

    void include(std::uint64_t time_ns);
  };

  struct IndexEntry {
    std::uint64_t time_ns = 0;
    std::uint64_t offset = 0;
  };

  void emit(std::string_view bytes);
  /// Gives the map from channels to their indexes' offsets.
  FieldWriter emitMessageIndexes();
  FieldWriter statistics() const;

  Sink sink_;
  std::uint64_t size_ = 0;
  std::uint32_t crc_ = 0;

  FieldWriter chunk_;
  TimeSpan chunk_span_;
  std::map<std::uint16_t, std::vector<IndexEntry>> chunk_index_;

  std::map<Opcode, FieldWriter> summary_;
  TimeSpan file_span_;
  std::vector<std::uint64_t> message_counts_;  ///< By channel id, less one.
  std::uint16_t schema_count_ = 0;
  std::uint32_t metadata_count_ = 0;
  std::uint32_t chunk_count_ = 0;
};

}  // namespace reckon::mcap
