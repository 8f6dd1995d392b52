#include "daemon/bus/ingest_socket.h"

#include <array>
#include <optional>
#include <utility>

#include <fmt/core.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "daemon/bus/frames.h"
#include "daemon/process/threads.h"
#include "drivers/device/host_clock.h"
#include "drivers/text/words.h"
#include "drivers/wire/measurement_message.h"

namespace reckon {
namespace {

constexpr std::size_t kLongestMeasurementBytes = 32 << 20;
/// ZeroMQ disconnects a client that announces more, and tells nobody.
constexpr std::int64_t kLongestIngestFrameBytes = 256 << 20;
constexpr int kMeasurementsKeptForASender = 64;
constexpr TimeNs kIngestWarningIntervalNs = 10 * kSecondNs;

}  // namespace

IngestSocket::IngestSocket(zmq::context_t& context, const std::string& ipc_endpoint, const Access& access, Feed& feed)
    : socket_(context, zmq::socket_type::pull), feed_(feed) {
  socket_.set(zmq::sockopt::linger, 0);
  socket_.set(zmq::sockopt::rcvhwm, kMeasurementsKeptForASender);
  socket_.set(zmq::sockopt::maxmsgsize, kLongestIngestFrameBytes);
  bindIpc(socket_, ipc_endpoint);
  access.bindTcp(socket_, access.ingest_endpoint);
  thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
}

void IngestSocket::setSensors(Sensors sensors) {
  const std::lock_guard lock(mutex_);
  sensors_ = std::move(sensors);
}

std::map<std::string, std::uint64_t> IngestSocket::rejected() const {
  const std::lock_guard lock(mutex_);
  return rejected_;
}

void IngestSocket::run(const std::stop_token& stop) {
  beginThread("ingest", ThreadLoad::kLight);
  const int alarm = eventfd(0, EFD_CLOEXEC);
  {
    const std::stop_callback wake(stop, [alarm] { eventfd_write(alarm, 1); });
    std::array<zmq_pollitem_t, 2> items = {{{socket_.handle(), 0, ZMQ_POLLIN, 0}, {nullptr, alarm, ZMQ_POLLIN, 0}}};
    while (!stop.stop_requested()) {
      // Frames before the last are let be, so that a message of topic `sensor/NAME/` can be passed on as it is.
      const std::vector<zmq::message_t> frames = receiveFrames(socket_);
      frames.empty() ? static_cast<void>(zmq_poll(items.data(), items.size(), -1)) : take(frames.back());
    }
  }
  close(alarm);
}

void IngestSocket::take(const zmq::message_t& frame) {
  if (frame.size() > kLongestMeasurementBytes) {
    return reject("too_large", fmt::format("it has {} bytes, and may have {}", frame.size(), kLongestMeasurementBytes));
  }
  v1::Measurement message;
  if (!message.ParseFromArray(frame.data(), static_cast<int>(frame.size())) || message.sensor().empty()) {
    return reject("malformed", "it is not a serialised reckon.v1.Measurement that names its sensor");
  }
  std::optional<SensorId> sensor;
  {
    const std::lock_guard lock(mutex_);
    if (const auto found = sensors_.find(message.sensor()); found != sensors_.end()) sensor = found->second;
  }
  if (!sensor) {
    return reject("unknown_sensor", fmt::format("no sensor named {0} takes its samples from there; `reckon sensor add "
                                                "{0} type=TYPE` makes one",
                                                excerpt(message.sensor())));
  }
  if (message.t_ns() == 0) message.set_t_ns(hostNow());
  try {
    feed_.push({*sensor, readingOf(message)});
  } catch (const std::exception& error) {
    feed_.rejected(*sensor, "malformed", error.what());
  }
}

void IngestSocket::reject(const std::string& reason, const std::string& detail) {
  std::unique_lock lock(mutex_);
  const std::uint64_t count = ++rejected_[reason];
  lock.unlock();
  TimeNs& warned_ns = warned_ns_[reason];
  if (count > 1 && hostNow() - warned_ns < kIngestWarningIntervalNs) return;
  warned_ns = hostNow();
  feed_.event({.kind = Event::Kind::kWarning,
               .message = fmt::format("a message to the ingest socket is left out: {} ({} so far)", detail, count)});
}

}  // namespace reckon
