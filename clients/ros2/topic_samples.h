#pragma once

#include <map>
#include <optional>
#include <string_view>
#include <vector>

#include "drivers/ros/survey.h"

namespace reckon::ros2 {

/// The first messages of live topics, kept as a small bag so that they can be surveyed as one.
class TopicSamples {
 public:
  /// Each topic is sampled for `duration_s` from its first message.
  explicit TopicSamples(double duration_s) : duration_ns_(fromSeconds(duration_s)) {}

  /// Of a type that ros::layoutOf knows. Gives its id.
  std::size_t addTopic(const ros::Topic& topic);

  /// Whether more of its messages are wanted. Static transforms always are.
  bool wants(std::size_t topic) const;
  void add(std::size_t topic, std::string_view message, TimeNs now_ns);

  /// Whether there is something new to survey, and no topic is half sampled. The first time, there need be nothing.
  bool takeNews(TimeNs now_ns);

  /// Of the topics that are sampled.
  ros::Survey survey() const;

 private:
  struct Sample {
    ros::Kind kind;
    std::vector<ros::Message> messages;
    bool is_complete = false;
  };

  TimeNs duration_ns_;
  ros::TopicTable topics_;
  std::map<std::size_t, Sample> samples_;
  std::optional<TimeNs> start_ns_;
  bool has_news_ = true;
};

}  // namespace reckon::ros2
