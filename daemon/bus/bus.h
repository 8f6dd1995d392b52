#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <mutex>
#include <set>
#include <string>

#include <zmq.hpp>

#include "daemon/bus/access.h"

namespace reckon {

/// The socket that publishes. Any thread may use it, and none waits for a subscriber: one that is too slow misses
/// messages, and can tell from their sequence numbers.
class Bus {
 public:
  Bus(zmq::context_t& context, const std::string& ipc_endpoint, const Access& access);

  /// Whether anyone subscribes, as of some hundredths of a second ago.
  bool isWanted(std::string_view topic);

  /// Gives `message` its sequence number.
  template <typename Message>
  void publish(std::string_view topic, Message& message) {
    const std::lock_guard lock(mutex_);
    message.set_sequence(nextSequence(topic));
    send(topic, message.SerializeAsString());
  }

 private:
  std::uint64_t nextSequence(std::string_view topic);
  void send(std::string_view topic, std::string_view bytes);
  void readSubscriptions();

  std::mutex mutex_;
  zmq::socket_t socket_;
  std::map<std::string, std::uint64_t, std::less<>> sequences_;
  std::set<std::string, std::less<>> prefixes_;
  std::chrono::steady_clock::time_point next_reading_;
};

}  // namespace reckon
