#include "daemon/service/event_loop.h"

#include <algorithm>
#include <csignal>
#include <list>
#include <utility>

#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>
#include <unistd.h>

namespace reckon {

namespace asio = boost::asio;

class EventLoop::Implementation {
 public:
  struct Repeater {
    asio::steady_timer timer;
    std::chrono::milliseconds period;
    std::function<void()> task;

    void arm() {
      timer.expires_at(std::max(timer.expiry() + period, std::chrono::steady_clock::now()));
      timer.async_wait([this](const boost::system::error_code& error) {
        if (error) return;
        task();
        arm();
      });
    }
  };

  struct Reader {
    asio::posix::stream_descriptor descriptor;
    std::function<bool()> serve_one;

    void serve() {
      if (serve_one()) {
        asio::post(descriptor.get_executor(), [this] { serve(); });
        return;
      }
      descriptor.async_wait(asio::posix::descriptor_base::wait_read, [this](const boost::system::error_code& error) {
        if (!error) serve();
      });
    }
  };

  void awaitSignal(const std::function<void()>& on_hangup) {
    signals.async_wait([this, &on_hangup](const boost::system::error_code& /*error*/, int signal) {
      if (signal != SIGHUP) return context.stop();
      on_hangup();
      awaitSignal(on_hangup);
    });
  }

  asio::io_context context;
  asio::signal_set signals{context, SIGTERM, SIGINT, SIGHUP};
  std::list<Repeater> repeaters;
  std::list<Reader> readers;
};

EventLoop::EventLoop() : implementation_(std::make_unique<Implementation>()) {}

EventLoop::~EventLoop() = default;

void EventLoop::every(std::chrono::milliseconds period, std::function<void()> task) {
  asio::steady_timer timer(implementation_->context, std::chrono::steady_clock::now());
  implementation_->repeaters.push_back({std::move(timer), period, std::move(task)});
  implementation_->repeaters.back().arm();
}

void EventLoop::whenReadable(int descriptor, std::function<bool()> serve_one) {
  implementation_->readers.push_back({{implementation_->context, dup(descriptor)}, std::move(serve_one)});
  implementation_->readers.back().serve();
}

void EventLoop::run(const std::function<void()>& on_hangup) {
  implementation_->awaitSignal(on_hangup);
  implementation_->context.run();
}

}  // namespace reckon
