#pragma once

#include <set>
#include <string>

#include <zmq.hpp>

#include "daemon/config/bus_options.h"

namespace reckon {

constexpr std::size_t kKeyBytes = 32;
constexpr std::size_t kKeyCharacters = 40;  ///< In Z85.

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

}  // namespace reckon
