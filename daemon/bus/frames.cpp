#include "daemon/bus/frames.h"

#include <cerrno>

namespace reckon {

std::vector<zmq::message_t> receiveFrames(zmq::socket_t& socket) {
  std::vector<zmq::message_t> frames;
  while (frames.empty() || frames.back().more()) {
    zmq::message_t frame;
    if (zmq_msg_recv(frame.handle(), socket.handle(), ZMQ_DONTWAIT) >= 0) {
      frames.push_back(std::move(frame));
    } else if (zmq_errno() != EINTR) {
      return {};
    }
  }
  return frames;
}

void sendFrames(zmq::socket_t& socket, const std::vector<std::string_view>& frames) {
  for (const std::string_view& frame : frames) {
    const int flags = ZMQ_DONTWAIT | (&frame == &frames.back() ? 0 : ZMQ_SNDMORE);
    while (zmq_send(socket.handle(), frame.data(), frame.size(), flags) < 0 && zmq_errno() == EINTR) {
    }
  }
}

}  // namespace reckon
