#pragma once

#include <set>
#include <string>

#include <zmq.hpp>

namespace reckon {

/// Tells ZeroMQ which clients to admit: none beyond a number, and of CURVE clients only the listed ones. It must exist
/// before any socket is bound. The event loop's thread owns it.
class Gatekeeper {
 public:
  Gatekeeper(zmq::context_t& context, std::set<std::string> allowed_keys);

  /// For connections that are made from now on.
  void allow(std::set<std::string> keys) { allowed_keys_ = std::move(keys); }

  // As ControlSocket's.
  int descriptor() const;
  bool serveOne();

 private:
  bool hasRoom();

  zmq::socket_t socket_;
  std::set<std::string> allowed_keys_;
  bool was_full_ = false;
};

}  // namespace reckon
