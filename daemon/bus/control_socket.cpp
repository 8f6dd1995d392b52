#include "daemon/bus/control_socket.h"

#include <stdexcept>

#include <fmt/core.h>

#include "daemon/bus/frames.h"
#include "daemon/bus/messages.h"

namespace reckon {
namespace {

constexpr std::size_t kLongestRequestBytes = 16 << 20;
/// ZeroMQ disconnects a client that announces more, and tells nobody.
constexpr std::int64_t kLongestControlFrameBytes = 256 << 20;
constexpr int kRequestsKeptForAClient = 16;

v1::Reply replyTo(const zmq::message_t& frame, const ControlSocket::Handler& handler) {
  try {
    if (frame.size() > kLongestRequestBytes) {
      throw std::runtime_error(
          fmt::format("the request has {} bytes, and may have {}", frame.size(), kLongestRequestBytes));
    }
    v1::Request request;
    if (!request.ParseFromArray(frame.data(), static_cast<int>(frame.size()))) {
      throw std::runtime_error("the request is not a serialised reckon.v1.Request");
    }
    return handler(request);
  } catch (const std::exception& error) {
    v1::Reply reply;
    reply.mutable_error()->set_message(asUtf8(error.what()));
    return reply;
  }
}

}  // namespace

ControlSocket::ControlSocket(zmq::context_t& context) : socket_(context, zmq::socket_type::router) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.set(zmq::sockopt::rcvhwm, kRequestsKeptForAClient);
  socket_.set(zmq::sockopt::maxmsgsize, kLongestControlFrameBytes);
}

int ControlSocket::descriptor() const { return socket_.get(zmq::sockopt::fd); }

bool ControlSocket::serveOne(const Handler& handler) {
  const std::vector<zmq::message_t> request = receiveFrames(socket_);
  if (request.empty()) return false;
  // The frames before the request say where the reply goes.
  std::vector<std::string_view> frames;
  frames.reserve(request.size());
  for (const zmq::message_t& frame : request) frames.push_back(frame.to_string_view());
  const auto within_quota = [&](const v1::Request& message) {
    if (quota_.admits(request.front().to_string())) return handler(message);
    throw std::runtime_error(fmt::format("a client may make {} requests a second; subscribe to `status` instead",
                                         RequestQuota::kMostInASecond));
  };
  const std::string reply = replyTo(request.back(), within_quota).SerializeAsString();
  frames.back() = reply;
  sendFrames(socket_, frames);
  return true;
}

}  // namespace reckon
