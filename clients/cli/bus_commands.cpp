#include <cstdio>
#include <memory>
#include <thread>

#include <fmt/core.h>
#include <unistd.h>

#include "clients/cli/commands.h"
#include "clients/cli/message_json.h"
#include "clients/cli/status_table.h"
#include "clients/cpp/client.h"
#include "estimator/core/errors.h"
#include "reckon/v1/event.pb.h"
#include "reckon/v1/global_pose.pb.h"
#include "reckon/v1/odometry.pb.h"

namespace reckon {
namespace {

constexpr std::chrono::milliseconds kDaemonTimeout(1200);
constexpr std::chrono::seconds kWatchInterval(1);

v1::Status askStatus() {
  v1::Request request;
  request.mutable_status();
  return ask(request, kDaemonTimeout).status();
}

std::unique_ptr<google::protobuf::Message> messageOfTopic(std::string_view topic) {
  if (topic == kOdometryTopic) return std::make_unique<v1::Odometry>();
  if (topic == kGlobalTopic) return std::make_unique<v1::GlobalPose>();
  if (topic == kStatusTopic) return std::make_unique<v1::Status>();
  if (topic == kEventTopic) return std::make_unique<v1::Event>();
  throw ConfigError(fmt::format("there is no topic {}; the topics are {}, {}, {} and {}", topic, kOdometryTopic,
                                kGlobalTopic, kStatusTopic, kEventTopic));
}

void printNow(const std::string& text) {
  fmt::print("{}", text);
  std::fflush(stdout);
}

}  // namespace

void statusCommand(const StatusArguments& arguments) {
  const std::string clear_screen = arguments.watch && isatty(STDOUT_FILENO) != 0 ? "\033[H\033[J" : "";
  while (true) {
    const v1::Status status = askStatus();
    printNow(arguments.json ? messageAsJson(status) + "\n" : clear_screen + statusTable(status));
    if (!arguments.watch) return;
    std::this_thread::sleep_for(kWatchInterval);
  }
}

void echoCommand(const EchoArguments& arguments) {
  const std::unique_ptr<google::protobuf::Message> message = messageOfTopic(arguments.topic);
  Subscriber subscriber(arguments.topic);
  askStatus();
  for (std::int64_t printed = 0; arguments.count == 0 || printed < arguments.count;) {
    if (subscriber.receive(*message, kDaemonTimeout)) {
      printNow(messageAsJson(*message) + "\n");
      ++printed;
    } else {
      askStatus();  // Tells a quiet topic from a daemon that has gone.
    }
  }
}

}  // namespace reckon
