#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <variant>
#include <vector>

#include "drivers/change.h"
#include "estimator/sensors/measurement.h"

namespace google::protobuf {
class Descriptor;
}

namespace reckon {

/// A message that is ready to be written.
struct SerialMessage {
  std::string topic;
  TimeNs t_ns = 0;  ///< 0 if it has no stamp.
  const google::protobuf::Descriptor* type = nullptr;
  std::string data;
};

/// Messages that were left out at this place, by topic.
using DropCounts = std::map<std::string, std::uint64_t>;

using RecordingEntry = std::variant<Measurement, Change, SerialMessage, DropCounts>;

/// What waits for the disk, in order, within a bound on its memory. Images have a share of that to themselves, so they
/// never crowd out the rest. Its owner locks it.
class Backlog {
 public:
  explicit Backlog(std::size_t max_bytes = 0) : max_bytes_(max_bytes) {}

  /// A change always has room, since nothing after it could be read without it.
  bool hasRoomFor(const RecordingEntry& entry) const;
  void add(RecordingEntry entry);
  void noteDrop(const std::string& topic);

  /// They take up room until each is released.
  std::vector<RecordingEntry> takeAll();
  void release(const RecordingEntry& entry);

  /// Whether there is enough to be worth waking the writer for.
  bool isRipe() const;

 private:
  std::size_t& shareOf(const RecordingEntry& entry);

  std::size_t max_bytes_;
  std::vector<RecordingEntry> entries_;
  std::size_t image_bytes_ = 0;
  std::size_t other_bytes_ = 0;
};

}  // namespace reckon
