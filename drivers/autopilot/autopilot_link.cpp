#include "drivers/autopilot/autopilot_link.h"

#include <chrono>
#include <condition_variable>
#include <map>

#include "drivers/binary/bytes.h"
#include "drivers/device/host_clock.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

std::string heartbeatPayload() {
  constexpr std::uint8_t kOnboardController = 18;
  constexpr std::uint8_t kNoAutopilot = 8;
  constexpr std::uint8_t kActive = 4;
  constexpr std::uint8_t kProtocolVersion = 3;
  std::string payload;
  appendValues(payload, std::uint32_t{0}, kOnboardController, kNoAutopilot, std::uint8_t{0}, kActive, kProtocolVersion);
  return payload;
}

/// Passes reports on to each listener.
class LinkAudience final : public Reporter {
 public:
  explicit LinkAudience(const std::vector<AutopilotLink::Listener*>& listeners) : listeners_(listeners) {}

  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    for (Reporter* listener : listeners_) listener->rejected(sensor, reason, detail);
  }

 private:
  const std::vector<AutopilotLink::Listener*>& listeners_;
};

}  // namespace

std::shared_ptr<AutopilotLink> AutopilotLink::to(const LinkOptions& options, int system_id) {
  // A port can be open only once, and its users come and go without knowing of each other.
  static std::mutex mutex;
  static std::map<std::string, std::weak_ptr<AutopilotLink>> links;
  const std::lock_guard lock(mutex);
  std::erase_if(links, [](const auto& entry) { return entry.second.expired(); });
  std::shared_ptr<AutopilotLink> link = links[options.device].lock();
  if (!link) links[options.device] = link = std::make_shared<AutopilotLink>(options, system_id);
  if (options.baud != 0) link->baud_ = options.baud;
  if (system_id != 0) link->system_id_ = system_id;
  return link;
}

AutopilotLink::AutopilotLink(const LinkOptions& options, int system_id)
    : device_(options.device),
      baud_(options.baud != 0 ? options.baud : kDefaultMavlinkBaud),
      system_id_(system_id),
      thread_([this](const std::stop_token& stop) { keepConnected(stop); }) {}

AutopilotLink::Subscription AutopilotLink::subscribe(Listener& listener) {
  const std::lock_guard lock(listeners_mutex_);
  listeners_.push_back(&listener);
  if (!failure_.empty()) listener.failed(failure_);
  return {&listener, {this}};
}

void AutopilotLink::Unsubscribe::operator()(Listener* listener) const {
  const std::lock_guard lock(link->listeners_mutex_);
  std::erase(link->listeners_, listener);
}

bool AutopilotLink::trySend(MavlinkId id, std::string_view payload) {
  const std::unique_lock lock(transport_mutex_, std::try_to_lock);
  return lock && sendLocked(id, payload);
}

void AutopilotLink::send(MavlinkId id, std::string_view payload) {
  const std::lock_guard lock(transport_mutex_);
  sendLocked(id, payload);
}

bool AutopilotLink::sendLocked(MavlinkId id, std::string_view payload) {
  const MavlinkAddress sender{static_cast<std::uint8_t>(std::max(systemId(), 1)), kVisualOdometryComponent};
  if (!transport_ || !transport_->write(encodeMavlink({id, sender, payload}, sequence_))) return false;
  ++sequence_;
  return true;
}

void AutopilotLink::keepConnected(const std::stop_token& stop) {
  while (!stop.stop_requested()) {
    try {
      converse(stop);
    } catch (const InputError& error) {
      replaceTransport(nullptr);
      std::unique_lock lock(listeners_mutex_);
      failure_ = error.what();
      for (Listener* listener : listeners_) listener->failed(failure_);
      std::condition_variable_any().wait_for(lock, stop, std::chrono::seconds(1), [] { return false; });
    }
  }
}

void AutopilotLink::converse(const std::stop_token& stop) {
  const int baud = baud_;
  replaceTransport(nullptr);
  replaceTransport(std::make_unique<Transport>(LinkOptions{device_, baud}, stop));
  Framer framer(scanMavlink);
  LinkAudience audience(listeners_);
  TimeNs heartbeat_due_ns = 0;
  TimeNs arrival_ns = hostNow();
  while (!stop.stop_requested() && baud == baud_) {
    if (arrival_ns >= heartbeat_due_ns) {
      send(MavlinkId::kHeartbeat, heartbeatPayload());
      heartbeat_due_ns = arrival_ns + kSecondNs;
    }
    {
      const std::lock_guard lock(listeners_mutex_);
      failure_.clear();
      while (const std::optional<std::string_view> frame = framer.next(audience)) {
        const MavlinkMessage message = decodeMavlink(*frame);
        answer(message);
        for (Listener* listener : listeners_) listener->heard(message, arrival_ns);
      }
    }
    transport_->wait();
    const std::lock_guard lock(transport_mutex_);
    framer.add(transport_->read());
    arrival_ns = hostNow();
  }
}

void AutopilotLink::replaceTransport(std::unique_ptr<Transport> transport) {
  const std::lock_guard lock(transport_mutex_);
  transport_.swap(transport);  // The old one is closed after the lock is released, since that may take long.
}

void AutopilotLink::answer(const MavlinkMessage& message) {
  if (system_id_ == 0 && autopilotOf(message) != Autopilot::kNone) system_id_ = message.sender.system;
  const bool is_request = message.id == MavlinkId::kTimesync && valueAt<std::int64_t>(message.payload, 0) == 0;
  const unsigned component = byteAt(message.payload, 17);
  if (!is_request || (component != 0 && component != kVisualOdometryComponent)) return;
  std::string reply;
  appendValues(reply, hostNow(), valueAt<std::int64_t>(message.payload, 8), message.sender.system,
               message.sender.component);
  send(MavlinkId::kTimesync, reply);
}

}  // namespace reckon
