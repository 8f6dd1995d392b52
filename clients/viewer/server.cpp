#include "clients/viewer/server.h"

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <cstring>
#include <functional>
#include <stdexcept>

#include <fmt/core.h>
#include <httplib.h>

#include "clients/viewer/feeds.h"
#include "clients/viewer/page.h"
#include "proto/endpoints.h"

namespace reckon::viewer {
namespace {

using httplib::Request;
using httplib::Response;

constexpr const char* kLoopback = "127.0.0.1";
constexpr std::chrono::milliseconds kFeedPeriod(100);
constexpr long kMostFeeds = 12;  ///< Each holds a thread, and a page follows two.
constexpr std::size_t kThreads = kMostFeeds + 4;
constexpr std::size_t kLongestCameraName = 255;

constexpr int kBadRequest = 400;
constexpr int kForbidden = 403;
constexpr int kMethodNotAllowed = 405;
constexpr int kUnavailable = 503;

httplib::Headers guardingHeaders() {
  return {{"Content-Security-Policy",
           "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; "
           "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"},
          {"Cross-Origin-Resource-Policy", "same-origin"},
          {"X-Content-Type-Options", "nosniff"},
          {"Referrer-Policy", "no-referrer"},
          {"Cache-Control", "no-store"}};
}

/// Any port will do, since a tunnel may change it. The name is what a site that rebinds its DNS cannot choose.
bool namesLoopback(std::string host) {
  std::ranges::transform(host, host.begin(), [](unsigned char letter) { return std::tolower(letter); });
  const std::size_t before_digits = host.find_last_not_of("0123456789");
  if (before_digits != std::string::npos && host[before_digits] == ':') host.resize(before_digits);
  return host == kLoopback || host == "localhost" || host == "[::1]";
}

/// Another site may link to the page, and nothing more.
bool comesFromOwnPage(const Request& request) {
  const std::string host = request.get_header_value("Host");
  if (request.get_header_value_count("Host") != 1 || !namesLoopback(host)) return false;
  if (request.has_header("Origin") && request.get_header_value("Origin") != "http://" + host) return false;
  const std::string site = request.get_header_value("Sec-Fetch-Site");
  return request.path == "/" || site.empty() || site == "none" || site == "same-origin";
}

void refuse(Response& response, int status, const std::string& why) {
  response.status = status;
  response.set_content(why + "\n", "text/plain");
}

httplib::Server::HandlerResponse guard(const Request& request, Response& response) {
  if (!comesFromOwnPage(request)) {
    refuse(response, kForbidden, "The viewer answers only its own page, at localhost or 127.0.0.1.");
  } else if (request.method != "GET" && request.method != "HEAD") {
    response.set_header("Allow", "GET, HEAD");
    refuse(response, kMethodNotAllowed, "The viewer only reads.");
  } else {
    return httplib::Server::HandlerResponse::Unhandled;
  }
  return httplib::Server::HandlerResponse::Handled;
}

/// Through a provider, whose output httplib does not compress: on loopback that would only take time.
void addFile(httplib::Server& http, const std::string& pattern, const std::string& type, std::string_view content) {
  http.Get(pattern, [type, text = std::string(content)](const Request& /*request*/, Response& response) {
    response.set_content_provider(text.size(), type + "; charset=utf-8",
                                  [&text](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
                                    return offset < text.size() &&
                                           sink.write(&text[offset], std::min(length, text.size() - offset));
                                  });
  });
}

/// Each feed holds a copy, so `use_count` counts them.
using FeedCounter = std::shared_ptr<const bool>;
using FeedMaker = std::function<std::unique_ptr<Feed>(const std::filesystem::path& runtime_directory)>;

/// Sends the feed until the page goes. It also ends when the runtime directory becomes another, as when systemd starts
/// the daemon; the page then asks again.
void sendFeed(Response& response, const FeedCounter& counter, const FeedMaker& make_feed) {
  FeedCounter place = counter;
  if (place.use_count() - 1 > kMostFeeds) return refuse(response, kUnavailable, "Too many pages are open.");
  const std::filesystem::path directory = defaultRuntimeDirectory();
  const std::shared_ptr<Feed> feed = make_feed(directory);
  response.set_content_provider(
      "text/event-stream", [feed, directory, place = std::move(place)](std::size_t /*sent*/, httplib::DataSink& sink) {
        const std::string events = feed->collect() + ":\n";  // The comment finds out whether the page is still there.
        if (!sink.write(events.data(), events.size())) return false;
        std::this_thread::sleep_for(kFeedPeriod);
        if (defaultRuntimeDirectory() != directory) sink.done();
        return true;
      });
}

void addFeeds(httplib::Server& http) {
  const auto counter = std::make_shared<const bool>();
  http.Get("/(state|camera)", [counter](const Request& request, Response& response) {
    if (request.path == "/state") return sendFeed(response, counter, stateFeed);
    const std::string name = request.get_param_value("name");
    if (name.size() > kLongestCameraName) return refuse(response, kBadRequest, "No camera has so long a name.");
    sendFeed(response, counter, [&](const std::filesystem::path& directory) { return cameraFeed(name, directory); });
  });
}

/// Gives the port that it got.
int bindToLoopback(httplib::Server& http, int port) {
  // httplib's own choice, SO_REUSEPORT, would let two viewers share a port without a word.
  http.set_socket_options([](socket_t socket) {
    const int yes = 1;
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
  });
  const int bound = port == 0 ? http.bind_to_any_port(kLoopback) : http.bind_to_port(kLoopback, port) ? port : -1;
  if (bound > 0) return bound;
  throw std::runtime_error(fmt::format("cannot listen on {}:{}: {}. --port gives another, and --port 0 any free one",
                                       kLoopback, port, std::strerror(errno)));
}

}  // namespace

Server::Server(int port) : http_(std::make_unique<httplib::Server>()) {
  http_->new_task_queue = [] { return new httplib::ThreadPool(kThreads); };
  http_->set_default_headers(guardingHeaders()).set_pre_routing_handler(guard);
  http_->set_keep_alive_max_count(1).set_tcp_nodelay(true);
  addFile(*http_, "/", "text/html", livePage());
  addFile(*http_, R"(/main\.js)", "text/javascript", script());
  addFile(*http_, R"(/style\.css)", "text/css", styleSheet());
  addFeeds(*http_);
  url_ = fmt::format("http://{}:{}/", kLoopback, bindToLoopback(*http_, port));
  listener_ = std::thread([this] { http_->listen_after_bind(); });
  while (!http_->is_running()) std::this_thread::yield();  // Until then, `stop` would do nothing.
}

Server::~Server() {
  http_->stop();
  listener_.join();
}

}  // namespace reckon::viewer
