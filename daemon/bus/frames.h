#pragma once

#include <string_view>
#include <vector>

#include <zmq.hpp>

namespace reckon {

// Neither waits. A signal can interrupt even such a call, and these never leave half a message behind.

/// The frames of the next message; none if there is none.
std::vector<zmq::message_t> receiveFrames(zmq::socket_t& socket);

/// A message for which there is no room is dropped.
void sendFrames(zmq::socket_t& socket, const std::vector<std::string_view>& frames);

}  // namespace reckon
