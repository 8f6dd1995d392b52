#include "daemon/bus/bus.h"

#include <cerrno>
#include <utility>

#include "daemon/bus/messages.h"
#include "daemon/process/log.h"
#include "proto/endpoints.h"

namespace reckon {
namespace {

constexpr int kMessagesKeptForASubscriber = 2000;
constexpr int kLingerMs = 200;
constexpr std::int64_t kLongestSubscriptionBytes = 1024;

void sendFrame(zmq::socket_t& socket, std::string_view bytes, int flags) {
  // A signal can interrupt even a send that does not wait, and half a message must not be left behind.
  while (zmq_send(socket.handle(), bytes.data(), bytes.size(), flags | ZMQ_DONTWAIT) < 0 && zmq_errno() == EINTR) {
  }
}

}  // namespace

Bus::Bus(zmq::context_t& context, const std::string& endpoint)
    : socket_(context, zmq::socket_type::pub),
      odometry_{kOdometryTopic},
      global_{kGlobalTopic},
      event_{kEventTopic},
      status_{kStatusTopic} {
  socket_.set(zmq::sockopt::sndhwm, kMessagesKeptForASubscriber);
  socket_.set(zmq::sockopt::linger, kLingerMs);
  socket_.set(zmq::sockopt::maxmsgsize, kLongestSubscriptionBytes);
  socket_.bind(endpoint);
}

template <typename Message>
void Bus::publish(Topic& topic, Message message) {
  const std::lock_guard lock(mutex_);
  message.set_sequence(++topic.sequence);
  const std::string bytes = message.SerializeAsString();
  sendFrame(socket_, topic.name, ZMQ_SNDMORE);
  sendFrame(socket_, bytes, 0);
}

void Bus::odometry(const LocalState& state) { publish(odometry_, toMessage(state)); }

void Bus::global(const GlobalState& state, LocalState::Quality quality) { publish(global_, toMessage(state, quality)); }

void Bus::event(const Event& event) {
  log::event(event);
  publish(event_, toMessage(event));
}

void Bus::status(v1::Status status) { publish(status_, std::move(status)); }

}  // namespace reckon
