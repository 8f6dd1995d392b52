#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <vector>

#include <zmq.hpp>

#include "clients/cpp/client.h"

namespace reckon {

/// A ZeroMQ socket that connects to the daemon, again and again if need be, and never waits without a time-out.
class ClientSocket {
 public:
  ClientSocket(zmq::socket_type type, const std::string& endpoint, const std::optional<ClientKeys>& curve);

  zmq::socket_t& handle() { return socket_; }

  bool send(const std::string& frame, std::chrono::milliseconds timeout);
  /// The frames of the next message; none if it did not come in time.
  std::vector<std::string> receive(std::chrono::milliseconds timeout);

 private:
  void prepareForTcp(const std::optional<ClientKeys>& curve);
  bool waitFor(short event, std::chrono::milliseconds timeout);

  zmq::context_t context_;
  zmq::socket_t socket_;
};

}  // namespace reckon
