#include "drivers/gnss/receiver_drivers.h"

#include <utility>

#include "drivers/device/clock_map.h"
#include "drivers/device/host_clock.h"
#include "drivers/device/transport.h"
#include "drivers/gnss/gpsd_json.h"
#include "drivers/gnss/receiver_parser.h"

namespace reckon {
namespace {

constexpr int kDefaultReceiverBaud = 9600;
constexpr std::string_view kLocalGpsd = "tcp://localhost:2947";

class ReceiverDevice final : public Device, private Reporter {
 public:
  /// `greeting` is sent on connecting.
  ReceiverDevice(const std::vector<AttachedSensor>& sensors, LinkOptions link, std::string greeting)
      : link_(std::move(link)), greeting_(std::move(greeting)), id_(sensors.front().id) {
    if (sensors.size() > 1) sensors.back().keys.fail(link_.device + " already serves " + sensors.front().sensor.name);
    if (link_.baud == 0) link_.baud = kDefaultReceiverBaud;
  }

  void run(Feed& feed, const std::stop_token& stop) override {
    constexpr TimeNs kSilenceNs = kSecondNs / 2;
    feed_ = &feed;
    Transport transport(link_, stop);
    if (!greeting_.empty()) transport.write(greeting_);
    ReceiverParser parser(EpochMerger::Mode::kLive);
    ClockMap clock;
    TimeNs heard_ns = hostNow();
    while (!stop.stop_requested()) {
      transport.wait();
      const std::string_view bytes = transport.read();
      const TimeNs now_ns = hostNow();
      if (!bytes.empty()) heard_ns = now_ns;
      const bool is_silent = now_ns - heard_ns > kSilenceNs;
      for (ReceivedFix& received : is_silent ? parser.flush(*this) : parser.add(bytes, now_ns, *this)) {
        received.fix.t_ns = clock.toHost(received.fix.t_ns, received.arrival_ns);
        feed.push({id_, received.fix});
      }
    }
  }

 private:
  void rejected(SensorId /*sensor*/, std::string_view reason, std::string_view detail) override {
    feed_->rejected(id_, reason, detail.empty() ? "" : link_.device + ": " + std::string(detail));
  }

  void event(const Event& event) override {
    feed_->event({event.t_ns, event.kind, link_.device + ": " + event.message});
  }

  LinkOptions link_;
  std::string greeting_;
  SensorId id_;
  Feed* feed_ = nullptr;  ///< That of the running call of `run`.
};

void requireGnss(const SettingsReader& reader, const Sensor& sensor) {
  if (sensor.type() != GnssSpec::kType) refuseSensorType(reader.currentSection(), sensor.type(), GnssSpec::kType);
}

std::string readReceiverKeys(SettingsReader& reader, const Sensor& sensor) {
  requireGnss(reader, sensor);
  return readLinkKeys(reader).device;
}

std::unique_ptr<Device> makeReceiver(const std::vector<AttachedSensor>& sensors) {
  return std::make_unique<ReceiverDevice>(sensors, sharedLink(sensors), "");
}

std::string readGpsdReceiver(SettingsReader& reader) {
  std::string receiver;
  reader.text("receiver", receiver, "Which of gpsd's receivers, such as /dev/ttyACM0, if it has several.");
  return receiver;
}

std::string readGpsdKeys(SettingsReader& reader, const Sensor& sensor) {
  requireGnss(reader, sensor);
  const std::string server = readLinkKeys(reader, kLocalGpsd).device;
  if (!server.starts_with("tcp://")) {
    reader.currentSection().find("device")->refuse("it must be gpsd's address, such as " + std::string(kLocalGpsd));
  }
  return server + readGpsdReceiver(reader);
}

std::unique_ptr<Device> makeGpsdReceiver(const std::vector<AttachedSensor>& sensors) {
  SettingsReader reader(sensors.front().keys);
  return std::make_unique<ReceiverDevice>(sensors, sharedLink(sensors, kLocalGpsd),
                                          gpsdWatchRequest(readGpsdReceiver(reader)));
}

}  // namespace

Driver receiverDriver(std::string_view name) { return {name, readReceiverKeys, makeReceiver}; }

Driver gpsdDriver() { return {"gpsd", readGpsdKeys, makeGpsdReceiver}; }

}  // namespace reckon
