#include "clients/ros2/topic_samples.h"

#include <algorithm>
#include <utility>

namespace reckon::ros2 {
namespace {

constexpr std::size_t kMostSampledMessages = 1000;
/// Of later messages that are large, such as images, the survey needs only the header.
constexpr std::size_t kWholeMessages = 2;
constexpr std::size_t kLongestLaterMessageBytes = 1024;

class MemoryFile final : public ros::BagFile {
 public:
  explicit MemoryFile(std::vector<ros::Message> messages) : messages_(std::move(messages)) {
    std::ranges::stable_sort(messages_, {}, &ros::Message::log_ns);
  }

  void rewind(const ros::TopicChoice& /*wanted*/) override { next_ = 0; }

  std::optional<ros::Message> next(const ros::TopicChoice& wanted, Reporter& /*reporter*/) override {
    while (next_ < messages_.size()) {
      if (const ros::Message& message = messages_[next_++]; wanted[message.topic]) return message;
    }
    return std::nullopt;
  }

  double progress() const override { return 0; }

 private:
  std::vector<ros::Message> messages_;
  std::size_t next_ = 0;
};

}  // namespace

std::size_t TopicSamples::addTopic(const ros::Topic& topic) {
  const std::size_t id = topics_.add(topic);
  samples_.try_emplace(id, Sample{ros::layoutOf(topic).value().kind});
  return id;
}

bool TopicSamples::wants(std::size_t topic) const {
  const Sample& sample = samples_.at(topic);
  return !sample.is_complete || sample.kind == ros::Kind::kTransforms;
}

void TopicSamples::add(std::size_t topic, std::string_view message, TimeNs now_ns) {
  Sample& sample = samples_.at(topic);
  std::vector<ros::Message>& messages = sample.messages;
  if (sample.kind == ros::Kind::kTransforms) {
    // A publisher that restarts, or repeats itself, goes to the end, where it overrides the others.
    has_news_ |= std::erase_if(messages, [&](const ros::Message& kept) { return kept.data == message; }) == 0;
    if (messages.size() == kMostSampledMessages) messages.erase(messages.begin());
  } else if (messages.size() == kMostSampledMessages) {
    return;
  } else if (messages.size() >= kWholeMessages) {
    message = message.substr(0, kLongestLaterMessageBytes);
  }
  messages.push_back({topic, now_ns, std::string(message)});
}

bool TopicSamples::takeNews(TimeNs now_ns) {
  if (!start_ns_) start_ns_ = now_ns;
  bool is_sampling = now_ns - *start_ns_ < duration_ns_;
  for (auto& [id, sample] : samples_) {
    if (sample.is_complete || sample.messages.empty()) continue;
    const bool has_had_time = now_ns - sample.messages.front().log_ns >= duration_ns_;
    // One message, such as a goal, makes no sensor.
    sample.is_complete = has_had_time && (sample.messages.size() > 1 || ros::specsFor(sample.kind).empty());
    has_news_ |= sample.is_complete;
    is_sampling |= !has_had_time;
  }
  return !is_sampling && std::exchange(has_news_, false);
}

ros::Survey TopicSamples::survey() const {
  std::vector<ros::Message> messages;
  for (const auto& [id, sample] : samples_) {
    if (sample.is_complete) messages.insert(messages.end(), sample.messages.begin(), sample.messages.end());
  }
  ros::Bag bag(topics_, std::make_unique<MemoryFile>(std::move(messages)));
  return ros::survey(bag);
}

}  // namespace reckon::ros2
