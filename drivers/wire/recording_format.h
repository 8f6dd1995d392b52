#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "drivers/mcap/mcap.h"

namespace reckon {

// What makes an MCAP file a recording of the daemon. docs/recording.md describes the format.

constexpr std::string_view kRecordingProfile = "reckon";
/// Rises when a reader of an earlier version would misunderstand a file.
constexpr int kRecordingFormatVersion = 1;

constexpr std::string_view kChangeTopic = "change";
constexpr std::string_view kGapTopic = "gap";

/// The metadata record that follows the header of every file.
struct RecordingLabel {
  int format_version = kRecordingFormatVersion;
  std::string recording;  ///< The same in all parts of one recording, and in no other.
  int part = 1;           ///< Counts them from 1.
  std::string path;       ///< Where the recorder made it.
};

mcap::Metadata toMetadata(const RecordingLabel& label);

/// Nothing if these are not the first bytes of a recording. One whose label is cut off has the default.
std::optional<RecordingLabel> labelOf(std::string_view first_bytes);

/// The same for a regular file; nothing for anything else.
std::optional<RecordingLabel> readLabel(const std::filesystem::path& file);

}  // namespace reckon
