#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <thread>

#include <zmq.hpp>

#include "daemon/bus/access.h"
#include "drivers/device/device.h"

namespace reckon {

/// The socket through which any program can be a sensor, and the thread that reads it. A sender that is too quick is
/// held back, and loses nothing.
class IngestSocket {
 public:
  using Sensors = std::map<std::string, SensorId, std::less<>>;

  /// `feed` is used by that thread alone.
  IngestSocket(zmq::context_t& context, const std::string& ipc_endpoint, const Access& access, Feed& feed);

  // From any thread.

  /// Those that take their samples from here.
  void setSensors(Sensors sensors);
  /// Messages that reached no sensor, by reason.
  std::map<std::string, std::uint64_t> rejected() const;

 private:
  void run(const std::stop_token& stop);
  void take(const zmq::message_t& frame);
  void reject(const std::string& reason, const std::string& detail);

  zmq::socket_t socket_;
  Feed& feed_;
  mutable std::mutex mutex_;
  Sensors sensors_;
  std::map<std::string, std::uint64_t> rejected_;
  std::map<std::string, TimeNs> warned_ns_;
  std::jthread thread_;
};

}  // namespace reckon
