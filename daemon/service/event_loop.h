#pragma once

#include <chrono>
#include <functional>
#include <memory>

namespace reckon {

/// The daemon's main thread: timers, sockets and signals, on Boost.Asio. It catches SIGTERM, SIGINT and SIGHUP from the
/// moment it is made.
class EventLoop {
 public:
  EventLoop();
  ~EventLoop();

  void every(std::chrono::milliseconds period, std::function<void()> task);

  /// Calls `serve_one` until it returns false, now and whenever `descriptor` becomes readable. Other tasks get their
  /// turn in between. The descriptor stays the caller's.
  void whenReadable(int descriptor, std::function<bool()> serve_one);

  /// Returns at SIGTERM or SIGINT.
  void run(const std::function<void()>& on_hangup);

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace reckon
