#include "daemon/bus/bus.h"

#include "daemon/bus/frames.h"

namespace reckon {
namespace {

/// It counts messages, not bytes, and so bounds the images that a stalled subscriber can hold in memory.
constexpr int kMessagesKeptForASubscriber = 256;
constexpr int kLingerMs = 200;
constexpr std::int64_t kLongestSubscriptionBytes = 1024;
constexpr std::chrono::milliseconds kSubscriptionsAge(20);
constexpr int kMostSubscriptionsAtOnce = 1000;

}  // namespace

Bus::Bus(zmq::context_t& context, const std::string& ipc_endpoint, const Access& access)
    : socket_(context, zmq::socket_type::xpub) {
  socket_.set(zmq::sockopt::sndhwm, kMessagesKeptForASubscriber);
  socket_.set(zmq::sockopt::linger, kLingerMs);
  socket_.set(zmq::sockopt::maxmsgsize, kLongestSubscriptionBytes);
  bindIpc(socket_, ipc_endpoint);
  access.bindTcp(socket_, access.data_endpoint);
}

bool Bus::isWanted(std::string_view topic) {
  const std::lock_guard lock(mutex_);
  readSubscriptions();
  for (std::size_t length = 0; length <= topic.size(); ++length) {
    if (prefixes_.contains(topic.substr(0, length))) return true;
  }
  return false;
}

std::uint64_t Bus::nextSequence(std::string_view topic) {
  const auto found = sequences_.find(topic);
  return ++(found != sequences_.end() ? found->second : sequences_[std::string(topic)]);
}

void Bus::send(std::string_view topic, std::string_view bytes) { sendFrames(socket_, {topic, bytes}); }

/// The socket tells of a prefix's first subscriber, with a 1 before it, and of its last one's leaving, with a 0.
void Bus::readSubscriptions() {
  const auto now = std::chrono::steady_clock::now();
  if (now < next_reading_) return;
  next_reading_ = now + kSubscriptionsAge;
  for (int count = 0; count < kMostSubscriptionsAtOnce; ++count) {
    const std::vector<zmq::message_t> frames = receiveFrames(socket_);
    if (frames.empty()) return;
    const std::string_view notice = frames.front().to_string_view();
    if (notice.starts_with('\1')) prefixes_.emplace(notice.substr(1));
    if (notice.starts_with('\0')) prefixes_.erase(std::string(notice.substr(1)));
  }
}

}  // namespace reckon
