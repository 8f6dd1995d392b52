#include "daemon/recorder/backlog.h"

#include <algorithm>
#include <utility>

namespace reckon {
namespace {

template <typename Sample>
const Sample* sampleIn(const RecordingEntry& entry) {
  const Measurement* measurement = std::get_if<Measurement>(&entry);
  return measurement != nullptr ? std::get_if<Sample>(&measurement->reading) : nullptr;
}

const cv::Mat* imageIn(const RecordingEntry& entry) {
  const Measurement* measurement = std::get_if<Measurement>(&entry);
  return measurement != nullptr ? pixelsIn(measurement->reading) : nullptr;
}

std::size_t memoryOf(const RecordingEntry& entry) {
  std::size_t bytes = sizeof entry;
  if (const cv::Mat* image = imageIn(entry)) bytes += image->total() * image->elemSize();
  if (const auto* frame = sampleIn<FrameTracks>(entry)) bytes += frame->tracks.size() * sizeof(Track);
  if (const auto* message = std::get_if<SerialMessage>(&entry)) bytes += message->data.size();
  return bytes;
}

}  // namespace

bool Backlog::hasRoomFor(const RecordingEntry& entry) const {
  const std::size_t max_other_bytes = max_bytes_ / 4;
  if (std::holds_alternative<Change>(entry)) return true;
  return other_bytes_ < max_other_bytes && (imageIn(entry) == nullptr || image_bytes_ < max_bytes_ - max_other_bytes);
}

void Backlog::add(RecordingEntry entry) {
  shareOf(entry) += memoryOf(entry);
  entries_.push_back(std::move(entry));
}

void Backlog::noteDrop(const std::string& topic) {
  if (entries_.empty() || !std::holds_alternative<DropCounts>(entries_.back())) add(DropCounts());
  ++std::get<DropCounts>(entries_.back())[topic];
}

std::vector<RecordingEntry> Backlog::takeAll() { return std::exchange(entries_, {}); }

void Backlog::release(const RecordingEntry& entry) { shareOf(entry) -= memoryOf(entry); }

bool Backlog::isRipe() const {
  constexpr std::size_t kRipeBytes = 1 << 20;
  return !entries_.empty() && image_bytes_ + other_bytes_ >= std::min(kRipeBytes, max_bytes_ / 8);
}

std::size_t& Backlog::shareOf(const RecordingEntry& entry) {
  return imageIn(entry) != nullptr ? image_bytes_ : other_bytes_;
}

}  // namespace reckon
