#include "clients/cpp/client_socket.h"

#include <algorithm>
#include <cerrno>

namespace reckon {
namespace {

constexpr int kIngestQueueLength = 256;
constexpr int kIngestFlushMs = 5000;
constexpr int kKeepAliveS = 2;
constexpr std::size_t kKeyLength = 40;

const std::string& checkedKey(const std::string& key, const std::string& name) {
  if (key.size() != kKeyLength) {
    throw std::invalid_argument(name + " has " + std::to_string(key.size()) + " characters; a CURVE key in Z85 has 40");
  }
  return key;
}

/// ZeroMQ sets libpgm up with its first context and tears it down with its last, and two threads may not do those at
/// once. An idle context, which has no thread, keeps it set up.
zmq::context_t newContext() {
  static const zmq::context_t idle;
  return {};
}

}  // namespace

ClientSocket::ClientSocket(zmq::socket_type type, const std::string& endpoint, const std::optional<ClientKeys>& curve)
    : context_(newContext()), socket_(context_, type) {
  socket_.set(zmq::sockopt::linger, 0);
  if (type == zmq::socket_type::push) {
    socket_.set(zmq::sockopt::immediate, true);  // Or a daemon that starts later would get stale samples.
    socket_.set(zmq::sockopt::sndhwm, kIngestQueueLength);
    socket_.set(zmq::sockopt::linger, kIngestFlushMs);
  }
  if (endpoint.starts_with("tcp://")) prepareForTcp(curve);
  if (zmq_connect(socket_.handle(), endpoint.c_str()) != 0) {
    throw std::invalid_argument("cannot connect to " + endpoint + ": " + zmq_strerror(zmq_errno()));
  }
}

void ClientSocket::prepareForTcp(const std::optional<ClientKeys>& curve) {
  // A vehicle that loses power closes no connection, and a subscriber sends nothing that would find that out.
  socket_.set(zmq::sockopt::tcp_keepalive, 1);
  socket_.set(zmq::sockopt::tcp_keepalive_idle, kKeepAliveS);
  socket_.set(zmq::sockopt::tcp_keepalive_intvl, kKeepAliveS);
  if (!curve) return;
  socket_.set(zmq::sockopt::curve_serverkey, checkedKey(curve->server_key, "server_key"));
  socket_.set(zmq::sockopt::curve_publickey, checkedKey(curve->public_key, "public_key"));
  socket_.set(zmq::sockopt::curve_secretkey, checkedKey(curve->secret_key, "secret_key"));
}

bool ClientSocket::waitFor(short event, std::chrono::milliseconds timeout) {
  using std::chrono::milliseconds;
  const auto start = std::chrono::steady_clock::now();
  zmq_pollitem_t item{socket_.handle(), 0, event, 0};
  while (true) {
    const auto waited = std::chrono::duration_cast<milliseconds>(std::chrono::steady_clock::now() - start);
    const int ready = zmq_poll(&item, 1, std::max(timeout - waited, milliseconds(0)).count());
    if (ready >= 0) return ready > 0;
    if (zmq_errno() != EINTR) throw zmq::error_t();
  }
}

bool ClientSocket::send(const std::string& frame, std::chrono::milliseconds timeout) {
  return waitFor(ZMQ_POLLOUT, timeout) && socket_.send(zmq::buffer(frame), zmq::send_flags::dontwait);
}

std::vector<std::string> ClientSocket::receive(std::chrono::milliseconds timeout) {
  std::vector<std::string> frames;
  zmq::message_t frame;
  for (bool more = waitFor(ZMQ_POLLIN, timeout); more && socket_.recv(frame, zmq::recv_flags::dontwait);) {
    frames.push_back(frame.to_string());
    more = frame.more();
  }
  return frames;
}

}  // namespace reckon
