#pragma once

#include <cstdint>
#include <mutex>
#include <string>

#include <zmq.hpp>

#include "daemon/pipeline/outlet.h"
#include "reckon/v1/status.pb.h"

namespace reckon {

/// The PUB socket. Any thread may publish, and none waits for a subscriber: one that is too slow misses messages, and
/// can tell from their sequence numbers. Events go to the log as well.
class Bus final : public Outlet {
 public:
  Bus(zmq::context_t& context, const std::string& endpoint);

  void odometry(const LocalState& state) override;
  void global(const GlobalState& state, LocalState::Quality quality) override;
  void event(const Event& event) override;
  void status(v1::Status status);

 private:
  struct Topic {
    std::string_view name;
    std::uint64_t sequence = 0;
  };

  template <typename Message>
  void publish(Topic& topic, Message message);

  std::mutex mutex_;
  zmq::socket_t socket_;
  Topic odometry_;
  Topic global_;
  Topic event_;
  Topic status_;
};

}  // namespace reckon
