#include "clients/cpp/client.h"

#include <iterator>
#include <stdexcept>
#include <vector>

#include <zmq_addon.hpp>

namespace reckon {
namespace {

/// Parses the last frame of the next message.
bool receiveProtobuf(zmq::socket_t& socket, google::protobuf::MessageLite& message, std::chrono::milliseconds timeout) {
  socket.set(zmq::sockopt::rcvtimeo, static_cast<int>(timeout.count()));
  std::vector<zmq::message_t> frames;
  if (!zmq::recv_multipart(socket, std::back_inserter(frames))) return false;
  if (!message.ParseFromArray(frames.back().data(), static_cast<int>(frames.back().size()))) {
    throw std::runtime_error("the daemon sent something that is not a " + message.GetTypeName());
  }
  return true;
}

}  // namespace

v1::Reply ask(const v1::Request& request, std::chrono::milliseconds timeout,
              const std::filesystem::path& runtime_directory) {
  zmq::context_t context;
  zmq::socket_t socket(context, zmq::socket_type::req);
  socket.set(zmq::sockopt::linger, 0);
  socket.connect(controlEndpoint(runtime_directory));
  const std::string bytes = request.SerializeAsString();
  v1::Reply reply;
  if (!socket.send(zmq::buffer(bytes), zmq::send_flags::dontwait) || !receiveProtobuf(socket, reply, timeout)) {
    throw std::runtime_error("no daemon answers at " + controlEndpoint(runtime_directory) +
                             ". Is reckond running, and with the same RECKON_RUNTIME_DIR?");
  }
  if (reply.has_error()) throw std::runtime_error(reply.error().message());
  return reply;
}

struct Subscriber::Socket {
  zmq::context_t context;
  zmq::socket_t socket{context, zmq::socket_type::sub};
};

Subscriber::Subscriber(std::string_view topic, const std::filesystem::path& runtime_directory)
    : socket_(std::make_unique<Socket>()) {
  socket_->socket.set(zmq::sockopt::linger, 0);
  socket_->socket.set(zmq::sockopt::subscribe, topic);
  socket_->socket.connect(dataEndpoint(runtime_directory));
}

Subscriber::~Subscriber() = default;

bool Subscriber::receive(google::protobuf::MessageLite& message, std::chrono::milliseconds timeout) {
  return receiveProtobuf(socket_->socket, message, timeout);
}

}  // namespace reckon
