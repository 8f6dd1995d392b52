#include "daemon/bus/control_socket.h"

#include <cerrno>
#include <iterator>
#include <utility>
#include <vector>

#include <zmq_addon.hpp>

namespace reckon {
namespace {

/// ZeroMQ disconnects a client that sends more.
constexpr std::int64_t kLongestRequestBytes = 1 << 20;

}  // namespace

ControlSocket::ControlSocket(zmq::context_t& context, const std::string& endpoint, Handler handler)
    : socket_(context, zmq::socket_type::router), handler_(std::move(handler)) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.set(zmq::sockopt::maxmsgsize, kLongestRequestBytes);
  socket_.bind(endpoint);
}

int ControlSocket::descriptor() const { return socket_.get(zmq::sockopt::fd); }

bool ControlSocket::serveOne() {
  try {
    if ((socket_.get(zmq::sockopt::events) & ZMQ_POLLIN) == 0) return false;
    std::vector<zmq::message_t> frames;
    if (!zmq::recv_multipart(socket_, std::back_inserter(frames), zmq::recv_flags::dontwait)) return false;
    // The frames before the request say where the reply goes.
    frames.back() = zmq::message_t(answer(frames.back()).SerializeAsString());
    zmq::send_multipart(socket_, frames, zmq::send_flags::dontwait);
  } catch (const zmq::error_t& error) {
    if (error.num() != EINTR) throw;
  }
  return true;
}

v1::Reply ControlSocket::answer(const zmq::message_t& frame) const {
  try {
    v1::Request request;
    if (!request.ParseFromArray(frame.data(), static_cast<int>(frame.size()))) {
      throw std::runtime_error("the request is not a serialised reckon.v1.Request");
    }
    return handler_(request);
  } catch (const std::exception& error) {
    v1::Reply reply;
    reply.mutable_error()->set_message(error.what());
    return reply;
  }
}

}  // namespace reckon
