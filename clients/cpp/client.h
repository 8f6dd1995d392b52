#pragma once

#include <chrono>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include "proto/endpoints.h"
#include "reckon/v1/control.pb.h"

namespace reckon {

/// Sends one request on a socket of its own, so that a lost reply leaves nothing locked. Throws std::runtime_error if
/// no daemon answers in time, or if it answers with an error.
v1::Reply ask(const v1::Request& request, std::chrono::milliseconds timeout,
              const std::filesystem::path& runtime_directory = defaultRuntimeDirectory());

/// Receives one topic, and carries on after the daemon restarts. One thread uses it.
class Subscriber {
 public:
  explicit Subscriber(std::string_view topic,
                      const std::filesystem::path& runtime_directory = defaultRuntimeDirectory());
  ~Subscriber();

  /// Fills `message`, which is of the topic's type. False if none came in time.
  bool receive(google::protobuf::MessageLite& message, std::chrono::milliseconds timeout);

 private:
  struct Socket;
  std::unique_ptr<Socket> socket_;
};

}  // namespace reckon
