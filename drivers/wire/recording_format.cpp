#include "drivers/wire/recording_format.h"

#include <charconv>
#include <fstream>

#include "drivers/mcap/reader.h"

namespace reckon {
namespace {

/// Leaves `value` as it is unless `text` begins with a number.
void readWholeNumber(const std::string& text, int& value) {
  std::from_chars(text.data(), text.data() + text.size(), value);
}

}  // namespace

mcap::Metadata toMetadata(const RecordingLabel& label) {
  return {std::string(kRecordingProfile),
          {{"format_version", std::to_string(label.format_version)},
           {"recording", label.recording},
           {"part", std::to_string(label.part)},
           {"path", label.path}}};
}

std::optional<RecordingLabel> labelOf(std::string_view first_bytes) {
  const std::optional<mcap::Header> header = mcap::headerOf(first_bytes);
  if (!header || header->profile != kRecordingProfile) return std::nullopt;
  RecordingLabel label;
  std::optional<mcap::Metadata> metadata = mcap::leadingMetadataOf(first_bytes);
  if (!metadata || metadata->name != kRecordingProfile) return label;
  readWholeNumber(metadata->values["format_version"], label.format_version);
  readWholeNumber(metadata->values["part"], label.part);
  label.recording = metadata->values["recording"];
  label.path = metadata->values["path"];
  return label;
}

std::optional<RecordingLabel> readLabel(const std::filesystem::path& file) {
  constexpr std::streamsize kLabelledBytes = 8192;
  if (std::error_code ignored; !std::filesystem::is_regular_file(file, ignored)) return std::nullopt;
  std::string head(kLabelledBytes, '\0');
  head.resize(std::ifstream(file, std::ios::binary).read(head.data(), kLabelledBytes).gcount());
  return labelOf(head);
}

}  // namespace reckon
