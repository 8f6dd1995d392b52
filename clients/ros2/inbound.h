#pragma once

#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "clients/cpp/client.h"
#include "clients/ros2/base_frame.h"
#include "clients/ros2/dds.h"
#include "clients/ros2/topic_samples.h"

namespace reckon::ros2 {

/// Finds the sensors among a domain's topics, and feeds their messages to the daemon. One thread makes its turns, and
/// never waits for the daemon. Any thread may make the other calls.
class Inbound {
 public:
  struct Choice {
    Rig rig;
    std::vector<ros::SensorTopic> topics;  ///< By sensor.
    BaseFrame base;
    std::vector<std::string> warnings;
  };

  /// `participant` must outlive it.
  Inbound(const Participant& participant, Ros2Options options, RecordingOptions sensors);

  /// Waits a moment for messages, and deals with those that have come.
  void turn();

  /// Null until the first survey has ended.
  std::shared_ptr<const Choice> choice() const;
  /// The sensors whose samples the daemon now takes.
  void setReady(std::set<std::string> sensors);

  /// By `/clock`, if that is followed: then 0 until it has been heard.
  TimeNs now() const;
  /// Messages of those sensors that could not be read, and that the daemon had no room for.
  std::uint64_t unreadable() const { return unreadable_; }
  std::uint64_t dropped() const { return dropped_; }

 private:
  struct Subscription {
    Endpoint endpoint;
    std::optional<Reader> reader;
    std::optional<TimeNs> warned_ns;
  };

  bool isCandidate(const Endpoint& publisher) const;
  void notice(const Endpoint& publisher);
  void choose();
  void renewReaders();
  void take(std::size_t topic, std::string_view message);
  void forward(SensorId id, std::string_view message);
  void takeClock(std::string_view message);

  const Participant& participant_;
  Ros2Options options_;
  RecordingOptions sensor_options_;
  Listener listener_;
  std::optional<Reader> clock_;
  TopicSamples samples_;
  std::map<std::size_t, Subscription> subscriptions_;  ///< By the id in `samples_`.
  Ingest ingest_;

  mutable std::mutex mutex_;
  std::shared_ptr<const Choice> choice_;  ///< The turning thread alone sets it, and so reads it without the lock.
  std::set<std::string> ready_;
  std::atomic<TimeNs> clock_ns_ = 0;
  std::atomic<std::uint64_t> unreadable_ = 0;
  std::atomic<std::uint64_t> dropped_ = 0;
};

}  // namespace reckon::ros2
