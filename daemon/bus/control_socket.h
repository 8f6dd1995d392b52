#pragma once

#include <functional>

#include <zmq.hpp>

#include "daemon/bus/request_quota.h"
#include "reckon/v1/control.pb.h"

namespace reckon {

/// The ROUTER socket that answers requests, from REQ and DEALER sockets alike. The event loop's thread owns it.
class ControlSocket {
 public:
  /// Gets each well-formed request. What it throws becomes an error reply.
  using Handler = std::function<v1::Reply(const v1::Request&)>;

  explicit ControlSocket(zmq::context_t& context);

  /// For the owner to bind.
  zmq::socket_t& socket() { return socket_; }

  /// Becomes readable when a request may have come, and not again until `serveOne` has returned false.
  int descriptor() const;

  /// Answers the next request. False if there is none.
  bool serveOne(const Handler& handler);

 private:
  zmq::socket_t socket_;
  RequestQuota quota_;
};

}  // namespace reckon
