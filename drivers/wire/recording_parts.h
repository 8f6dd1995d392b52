#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "drivers/mcap/reader.h"
#include "drivers/wire/recording_format.h"

namespace reckon {

struct RecordingPart {
  std::filesystem::path file;
  RecordingLabel label;
};

/// The files of the daemon's recordings at `path`, which is one of them or a folder, in the order of their parts.
std::vector<RecordingPart> listRecordingParts(const std::filesystem::path& path);

/// The messages of one recording, through all of its files.
class RecordingParts {
 public:
  /// Throws InputError if `path` holds several recordings, or one of a newer format.
  explicit RecordingParts(const std::filesystem::path& path);

  /// Valid until the next call.
  std::optional<mcap::Message> next(Reporter& reporter);

  /// The one that gave the last message.
  const std::filesystem::path& file() const { return parts_[index_].file; }
  double progress() const;

  /// Of all files. It may have to read them through.
  std::vector<std::string> listTopics() const;

 private:
  std::vector<RecordingPart> parts_;
  std::size_t index_ = 0;
  bool has_ended_ = false;
  std::optional<mcap::Reader> reader_;
};

}  // namespace reckon
