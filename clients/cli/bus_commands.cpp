#include <algorithm>
#include <cstdio>
#include <memory>
#include <thread>

#include <fmt/core.h>
#include <unistd.h>

#include "clients/cli/commands.h"
#include "clients/cli/daemon_timeout.h"
#include "clients/cli/message_json.h"
#include "clients/cli/status_table.h"
#include "clients/cpp/client.h"
#include "daemon/process/log.h"
#include "estimator/core/errors.h"
#include "reckon/v1/event.pb.h"
#include "reckon/v1/global_pose.pb.h"
#include "reckon/v1/odometry.pb.h"

namespace reckon {
namespace {

constexpr std::chrono::seconds kWatchInterval(1);

v1::Status askStatus() { return RemoteControl({}, kDaemonTimeout).status(); }

std::unique_ptr<google::protobuf::Message> messageOfTopic(std::string_view topic) {
  if (topic == kOdometryTopic) return std::make_unique<v1::Odometry>();
  if (topic == kGlobalTopic) return std::make_unique<v1::GlobalPose>();
  if (topic == kStatusTopic) return std::make_unique<v1::Status>();
  if (topic == kEventTopic) return std::make_unique<v1::Event>();
  if (topic == kPathTopic) return std::make_unique<v1::Path>();
  if (topic == kTracksTopic) return std::make_unique<v1::Tracks>();
  if (topic.starts_with("sensor/")) return std::make_unique<v1::Measurement>();
  throw ConfigError(fmt::format("there is no topic {}; the topics are {}, {}, {}, {}, {}, {} and {}", topic,
                                kOdometryTopic, kGlobalTopic, kStatusTopic, kEventTopic, kPathTopic, kTracksTopic,
                                sensorTopic("NAME")));
}

void printNow(const std::string& text) {
  fmt::print("{}", text);
  std::fflush(stdout);
}

}  // namespace

void statusCommand(const StatusArguments& arguments) {
  const std::string clear_screen = arguments.watch && isatty(STDOUT_FILENO) != 0 ? "\033[H\033[J" : "";
  for (bool has_answered = false;; has_answered = true) {
    try {
      const v1::Status status = askStatus();
      printNow(arguments.json ? messageAsJson(status) + "\n" : clear_screen + statusTable(status));
    } catch (const DaemonTimeout&) {
      if (!has_answered) throw;
      if (!arguments.json) printNow(clear_screen);
      log::warning("the daemon does not answer; waiting for it");
    }
    if (!arguments.watch) return;
    std::this_thread::sleep_for(kWatchInterval);
  }
}

void echoCommand(const EchoArguments& arguments) {
  const std::unique_ptr<google::protobuf::Message> message = messageOfTopic(arguments.topic);
  const bool lacks_slash = arguments.topic.starts_with("sensor/") && !arguments.topic.ends_with('/');
  const std::string topic = arguments.topic + (lacks_slash ? "/" : "");
  Subscriber subscriber(topic);
  const v1::Status status = askStatus();
  const auto gives_topic = [&](const v1::SensorStatus& sensor) {
    return sensorTopic(sensor.name()).starts_with(topic);
  };
  if (topic.starts_with("sensor/") && std::none_of(status.sensors().begin(), status.sensors().end(), gives_topic)) {
    throw ConfigError(fmt::format("no sensor has the topic {}; `reckon sensor list` names them", topic));
  }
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
