#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "drivers/autopilot/mavlink.h"
#include "drivers/device/transport.h"

namespace reckon {

constexpr int kDefaultMavlinkBaud = 921600;

/// The connection to an autopilot, for all in the process that use it. Its own thread reads it, sends the heartbeat,
/// answers TIMESYNC, and opens it again a second after it fails.
class AutopilotLink {
 public:
  /// Called from the link's thread, or from that of `subscribe`, one call at a time. Damage is reported as sensor 0's.
  class Listener : public Reporter {
   public:
    virtual void heard(const MavlinkMessage& message, TimeNs arrival_ns) = 0;
    /// The link is down; `why` names the device, the cause and the remedy.
    virtual void failed(const std::string& why) = 0;
  };

  /// Ends a subscription.
  struct Unsubscribe {
    AutopilotLink* link;
    void operator()(Listener* listener) const;
  };
  using Subscription = std::unique_ptr<Listener, Unsubscribe>;

  /// The one link to `options.device`, which closes with its last user. A `baud` or a `system_id` other than 0 applies
  /// to all users. Without a `system_id` it takes that of the first autopilot that is heard.
  static std::shared_ptr<AutopilotLink> to(const LinkOptions& options, int system_id);

  AutopilotLink(const LinkOptions& options, int system_id);

  [[nodiscard]] Subscription subscribe(Listener& listener);

  /// From any thread. It never waits: false if the link is down or busy.
  bool trySend(MavlinkId id, std::string_view payload);

  /// The same, but it waits for another thread's system call to end.
  void send(MavlinkId id, std::string_view payload);

  /// The vehicle's id, which is ours too; 0 while it is unknown.
  int systemId() const { return system_id_; }

 private:
  void keepConnected(const std::stop_token& stop);
  /// Opens the link, and serves it until it fails or its baud rate changes.
  void converse(const std::stop_token& stop);
  void answer(const MavlinkMessage& message);
  void replaceTransport(std::unique_ptr<Transport> transport);
  bool sendLocked(MavlinkId id, std::string_view payload);

  std::string device_;
  std::atomic<int> baud_;
  std::atomic<int> system_id_;

  std::mutex transport_mutex_;
  std::unique_ptr<Transport> transport_;  ///< Only the link's thread replaces it.
  std::uint8_t sequence_ = 0;

  std::mutex listeners_mutex_;
  std::vector<Listener*> listeners_;
  std::string failure_;  ///< Empty unless the link is down.

  std::jthread thread_;
};

}  // namespace reckon
