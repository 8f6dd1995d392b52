#pragma once

#include <memory>
#include <string>
#include <thread>

namespace httplib {
class Server;
}

namespace reckon::viewer {

/// Serves the page and its feeds on loopback, for as long as it exists. It asks nothing of the daemon, and subscribes
/// only while a page follows a feed.
class Server {
 public:
  /// Port 0 is any free one. Throws std::runtime_error if the port cannot be had.
  explicit Server(int port);
  ~Server();

  const std::string& url() const { return url_; }

 private:
  std::unique_ptr<httplib::Server> http_;
  std::string url_;
  std::thread listener_;
};

}  // namespace reckon::viewer
