#include "drivers/wire/recording_parts.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include <fmt/core.h>

#include "estimator/core/errors.h"

namespace reckon {
namespace {

void tellIfItGoesOn(const RecordingPart& last, Reporter& reporter) {
  if (last.label.recording.empty()) return;
  for (const auto& [file, label] : listRecordingParts(last.file.has_parent_path() ? last.file.parent_path() : ".")) {
    if (label.recording != last.label.recording || label.part <= last.label.part) continue;
    return reporter.event({.message = fmt::format("the recording goes on in {}. To read all its parts, name a folder "
                                                  "that holds them alone",
                                                  file.string())});
  }
}

}  // namespace

std::vector<RecordingPart> listRecordingParts(const std::filesystem::path& path) {
  std::vector<RecordingPart> parts;
  const auto consider = [&](const std::filesystem::path& file) {
    if (std::optional<RecordingLabel> label = readLabel(file)) parts.push_back({file, std::move(*label)});
  };
  consider(path);
  std::error_code error;
  for (std::filesystem::directory_iterator entry(path, error), end; !error && entry != end; entry.increment(error)) {
    consider(entry->path());
  }
  std::ranges::sort(parts, {}, [](const RecordingPart& part) { return std::tie(part.label.part, part.file); });
  return parts;
}

RecordingParts::RecordingParts(const std::filesystem::path& path) : parts_(listRecordingParts(path)) {
  // A power cut just after a rotation leaves a file without a label, or messages.
  const auto lacks_label = [](const RecordingPart& part) { return part.label.recording.empty(); };
  if (!std::ranges::all_of(parts_, lacks_label)) std::erase_if(parts_, lacks_label);
  if (parts_.empty()) throw InputError(fmt::format("{}: is not a recording of reckond", path.string()));
  for (std::size_t i = 0; i < parts_.size(); ++i) {
    const auto& [part_file, label] = parts_[i];
    if (label.format_version > kRecordingFormatVersion) {
      throw InputError(fmt::format("{}: has format version {}, and this reckon reads up to {}. Use a newer reckon",
                                   part_file.string(), label.format_version, kRecordingFormatVersion));
    }
    if (i > 0 && (label.recording != parts_[0].label.recording || label.part == parts_[i - 1].label.part)) {
      throw InputError(
          fmt::format("{}: holds more than one recording. Name a file, such as {} or {}, or move the parts "
                      "of one into a folder of their own",
                      path.string(), parts_[0].file.string(), part_file.string()));
    }
  }
  reader_.emplace(file());
}

std::optional<mcap::Message> RecordingParts::next(Reporter& reporter) {
  while (true) {
    const std::optional<mcap::Message> message = reader_->next(reporter);
    if (message) return message;
    if (index_ + 1 == parts_.size()) {
      if (!std::exchange(has_ended_, true)) tellIfItGoesOn(parts_.back(), reporter);
      return std::nullopt;
    }
    const int expected_part = parts_[index_++].label.part + 1;
    if (parts_[index_].label.part != expected_part) {
      reporter.event({.kind = Event::Kind::kWarning,
                      .message = fmt::format("{}: part {} of the recording is missing before it", file().string(),
                                             expected_part)});
    }
    reader_ = mcap::Reader(file());
  }
}

double RecordingParts::progress() const {
  return (static_cast<double>(index_) + reader_->progress()) / static_cast<double>(parts_.size());
}

std::vector<std::string> RecordingParts::listTopics() const {
  std::vector<std::string> topics;
  for (const RecordingPart& part : parts_) {
    for (mcap::Channel& channel : mcap::listChannels(part.file)) topics.push_back(std::move(channel.topic));
  }
  return topics;
}

}  // namespace reckon
