// Times the running daemon from an IMU sample to its pose, and prints each time in ms. live_daemon.py runs it.
// usage: latency_probe SECONDS
//
// The samples of imu0 are sent back as those of an IMU on the ingest socket, which stands in for it. Each is timed from
// just before it is sent until its pose has been received.

#include <chrono>
#include <cstdint>
#include <iostream>
#include <map>
#include <string>
#include <vector>

#include "clients/cpp/client.h"

namespace reckon {
namespace {

using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

constexpr std::chrono::seconds kPatience(3);

void replaceImuByEcho() {
  v1::Request request;
  request.mutable_rig();
  const v1::Reply reply = ask(request, kPatience);
  request.mutable_add_sensor()->set_name("echo");
  for (const auto& sensor : reply.rig().sensors()) {
    if (sensor.name() == "imu0") *request.mutable_add_sensor()->mutable_calibration() = sensor;
  }
  ask(request, kPatience);
  RemoteControl().disableSensor("imu0");
}

std::vector<Milliseconds> timeEchoes(std::chrono::seconds duration) {
  Ingest ingest;
  Subscriber subscriber(kOdometryTopic);
  subscriber.subscribe(sensorTopic("imu0"));
  std::map<std::int64_t, Clock::time_point> sent;
  std::vector<Milliseconds> latencies;
  v1::Measurement sample;
  v1::Odometry pose;
  for (const Clock::time_point end = Clock::now() + duration; Clock::now() < end;) {
    const std::optional<Publication> publication = subscriber.receive(kPatience);
    const Clock::time_point now = Clock::now();
    if (!publication) break;
    if (publication->topic == kOdometryTopic) {
      publication->parseInto(pose);
      const auto entry = sent.extract(pose.t_ns());
      if (entry && pose.quality() == v1::QUALITY_TRACKING) latencies.emplace_back(now - entry.mapped());
    } else {
      publication->parseInto(sample);
      sample.set_sensor("echo");
      sent[sample.t_ns()] = Clock::now();
      ingest.send(sample, kPatience);
    }
  }
  return latencies;
}

}  // namespace
}  // namespace reckon

int main(int count, char** arguments) {
  try {
    if (count != 2) throw std::invalid_argument("usage: latency_probe SECONDS");
    reckon::replaceImuByEcho();
    for (const auto latency : reckon::timeEchoes(std::chrono::seconds(std::stoi(arguments[1])))) {
      std::cout << latency.count() << '\n';
    }
    return 0;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
