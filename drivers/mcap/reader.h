#pragma once

#include <filesystem>
#include <vector>

#include "drivers/mcap/mcap.h"
#include "drivers/mcap/record_stream.h"

namespace reckon::mcap {

/// The header in a file's first bytes; nothing if they are not MCAP, or too few.
std::optional<Header> headerOf(std::string_view first_bytes);

/// The metadata record that follows the header there, if one does.
std::optional<Metadata> leadingMetadataOf(std::string_view first_bytes);

/// A file's channels, by rising id: from its summary if that has them, and else by reading it through. Throws
/// InputError if it cannot be opened or is not MCAP.
std::vector<Channel> listChannels(const std::filesystem::path& file);

/// Gives a file's messages in the order in which they lie, holding one chunk at a time. Damage and a missing end are
/// warnings, and all that is sound is read.
class Reader {
 public:
  /// What becomes of the chunk in which a file ends. Its checksum cannot be checked, but it may be most of the file.
  enum class CutChunk { kLeftOut, kRead };

  /// Throws InputError if it cannot be opened or is not MCAP.
  explicit Reader(const std::filesystem::path& file, CutChunk cut_chunk = CutChunk::kLeftOut);
  /// `bytes` must be seekable, and `name` stands in messages.
  Reader(std::unique_ptr<std::istream> bytes, std::string name, CutChunk cut_chunk = CutChunk::kLeftOut);

  /// Nothing at the end. The data is valid until the next call, and the channel for as long as the reader.
  std::optional<Message> next(Reporter& reporter);

  /// Those of the summary, and those that `next` has passed.
  const std::map<std::uint16_t, Channel>& channels() const { return channels_; }
  /// Whether the summary gave every channel.
  bool knowsAllChannels() const { return knows_all_channels_; }
  /// The records that `next` has passed.
  const std::vector<Metadata>& metadata() const { return metadata_; }
  /// The share that has been read, from 0 to 1.
  double progress() const { return records_.progress(); }

 private:
  /// False if there is none to read.
  bool openCutChunk();
  void readSummary();
  void readStatistics(FieldReader fields);
  std::optional<Message> interpret(const Record& record);
  void addSchema(FieldReader fields);
  void addChannel(FieldReader fields);
  void chargeFor(std::string_view kept);

  RecordStream records_;
  CutChunk cut_chunk_;
  std::string chunk_storage_;
  FieldReader chunk_;  ///< What is left of the current one.
  std::map<std::uint16_t, std::shared_ptr<const Schema>> schemas_ = {{0, std::make_shared<Schema>()}};
  std::map<std::uint16_t, Channel> channels_;
  std::vector<Metadata> metadata_;
  std::uint64_t kept_bytes_ = 0;
  bool knows_all_channels_ = false;
};

}  // namespace reckon::mcap
