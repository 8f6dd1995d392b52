#include "daemon/bus/gatekeeper.h"

#include <array>
#include <filesystem>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "daemon/bus/access.h"
#include "daemon/bus/frames.h"
#include "daemon/process/log.h"

namespace reckon {
namespace {

/// Half of the descriptors that a process usually may have, so that the recorder and the drivers never lack one.
constexpr int kMostSockets = 500;

/// ZeroMQ does not say how many connections it has.
int openSockets() {
  std::error_code error;
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd", error)) count += entry.is_socket(error);
  return count;
}

std::string keyAsText(const zmq::message_t& frame) {
  std::array<char, kKeyCharacters + 1> key{};
  if (frame.size() == kKeyBytes) zmq_z85_encode(key.data(), frame.data<std::uint8_t>(), kKeyBytes);
  return key.data();
}

}  // namespace

Gatekeeper::Gatekeeper(zmq::context_t& context, std::set<std::string> allowed_keys)
    : socket_(context, zmq::socket_type::rep), allowed_keys_(std::move(allowed_keys)) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.bind("inproc://zeromq.zap.01");
}

int Gatekeeper::descriptor() const { return socket_.get(zmq::sockopt::fd); }

/// ZeroMQ's RFC 27. A request is: version, id, domain, address, identity, mechanism, and for CURVE the client's key.
bool Gatekeeper::serveOne() {
  constexpr std::size_t kMechanismFrame = 5;
  const std::vector<zmq::message_t> request = receiveFrames(socket_);
  if (request.empty()) return false;
  const bool is_allowed =
      request.at(kMechanismFrame).to_string_view() == "NULL" || allowed_keys_.contains(keyAsText(request.back()));
  sendFrames(socket_, {"1.0", request.at(1).to_string_view(), is_allowed && hasRoom() ? "200" : "400", "", "", ""});
  return true;
}

bool Gatekeeper::hasRoom() {
  const bool is_full = openSockets() > kMostSockets;
  if (is_full && !was_full_) {
    log::warning(fmt::format("new clients are refused: there may be {} connections at most", kMostSockets));
  }
  was_full_ = is_full;
  return !is_full;
}

}  // namespace reckon
