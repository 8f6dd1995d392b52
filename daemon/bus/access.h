#pragma once

#include <set>
#include <string>

#include <zmq.hpp>

#include "daemon/config/bus_options.h"

namespace reckon {

/// The TCP endpoints and CURVE keys that a configuration asks for.
struct Access {
  /// Reads the key files. Throws ConfigError if control or ingest would be open to anyone beyond loopback.
  explicit Access(const BusOptions& options);

  /// Throws an error that names the endpoint.
  void bindTcp(zmq::socket_t& socket, const std::string& endpoint) const;

  // Each is empty, or such as "tcp://127.0.0.1:5600".
  std::string data_endpoint;
  std::string control_endpoint;
  std::string ingest_endpoint;

  std::string secret_key;  ///< Z85; empty without CURVE.
  std::set<std::string> allowed_keys;
};

/// Binds an ipc endpoint, for the daemon's user and group alone.
void bindIpc(zmq::socket_t& socket, const std::string& endpoint);

/// Tells ZeroMQ which CURVE clients to admit; without it, it would admit all. It must exist before any socket is bound
/// to TCP. The event loop's thread owns it.
class Gatekeeper {
 public:
  Gatekeeper(zmq::context_t& context, std::set<std::string> allowed_keys);

  /// For connections that are made from now on.
  void allow(std::set<std::string> keys) { allowed_keys_ = std::move(keys); }

  // As ControlSocket's.
  int descriptor() const;
  bool serveOne();

 private:
  zmq::socket_t socket_;
  std::set<std::string> allowed_keys_;
};

}  // namespace reckon
