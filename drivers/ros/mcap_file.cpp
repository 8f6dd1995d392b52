#include <algorithm>
#include <map>
#include <utility>

#include "drivers/mcap/reader.h"
#include "drivers/ros/bag.h"

namespace reckon::ros {
namespace {

/// A recorder writes in the order of time, and one reader serves. A converter may write one topic after another: once
/// a reading has shown that, later ones have a reader for each topic.
class McapFile final : public BagFile {
 public:
  McapFile(std::filesystem::path file, TopicTable& topics) : file_(std::move(file)) {
    for (const mcap::Channel& channel : mcap::listChannels(file_)) {
      const bool is_cdr = channel.message_encoding == "cdr";
      if (!is_cdr && channel.message_encoding != "ros1") continue;
      topic_of_[channel.id] = topics.add({channel.topic, channel.schema->name, is_cdr, channel.message_count});
    }
  }

  void rewind(const TopicChoice& wanted) override {
    constexpr std::ptrdiff_t kMaxLanes = 64;
    lanes_.clear();
    if (is_unsorted_ && std::count(wanted.begin(), wanted.end(), true) <= kMaxLanes) {
      for (std::size_t topic = 0; topic < wanted.size(); ++topic) {
        if (wanted[topic]) lanes_.push_back({newReader(), topic});
      }
    }
    if (lanes_.empty()) lanes_.push_back({newReader()});
  }

  std::optional<Message> next(const TopicChoice& wanted, Reporter& reporter) override {
    Reporter silent;
    Lane* earliest = nullptr;
    for (Lane& lane : lanes_) {
      if (!lane.head) advance(lane, wanted, &lane == lanes_.data() ? reporter : silent);
      if (lane.head && (earliest == nullptr || lane.head->log_ns < earliest->head->log_ns)) earliest = &lane;
    }
    if (earliest == nullptr) return std::nullopt;
    if (earliest->reader) progress_ = earliest->reader->progress();
    return std::exchange(earliest->head, std::nullopt);
  }

  double progress() const override { return progress_; }

 private:
  struct Lane {
    std::unique_ptr<mcap::Reader> reader;  ///< Null at the end.
    std::optional<std::size_t> only_topic;
    std::optional<Message> head;
    TimeNs previous_ns = 0;
  };

  std::unique_ptr<mcap::Reader> newReader() const {
    return std::make_unique<mcap::Reader>(file_, mcap::Reader::CutChunk::kRead);
  }

  void advance(Lane& lane, const TopicChoice& wanted, Reporter& reporter) {
    constexpr TimeNs kLongWayBackNs = 2 * kSecondNs;
    while (const std::optional<mcap::Message> message = lane.reader ? lane.reader->next(reporter) : std::nullopt) {
      const auto topic = topic_of_.find(message->channel->id);
      if (topic == topic_of_.end()) continue;
      const auto log_ns = static_cast<TimeNs>(std::min<std::uint64_t>(message->log_time_ns, INT64_MAX));
      is_unsorted_ |= std::exchange(lane.previous_ns, log_ns) - log_ns > kLongWayBackNs;
      if (!wanted[topic->second] || lane.only_topic.value_or(topic->second) != topic->second) continue;
      lane.head = Message{topic->second, log_ns, std::string(message->data)};
      return;
    }
    lane.reader.reset();
  }

  std::filesystem::path file_;
  std::map<std::uint16_t, std::size_t> topic_of_;  ///< By channel.
  std::vector<Lane> lanes_;
  bool is_unsorted_ = false;
  double progress_ = 0;
};

}  // namespace

std::unique_ptr<BagFile> openMcapFile(const std::filesystem::path& file, TopicTable& topics) {
  return std::make_unique<McapFile>(file, topics);
}

}  // namespace reckon::ros
