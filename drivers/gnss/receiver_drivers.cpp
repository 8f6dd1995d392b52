#include "drivers/gnss/receiver_drivers.h"

#include <algorithm>
#include <array>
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
      : link_(std::move(link)), greeting_(std::move(greeting)), first_id_(sensors.front().id) {
    for (const AttachedSensor& attached : sensors) {
      std::optional<SensorId>& id =
          ids_.at(attached.sensor.type() == GnssSpec::kType ? kReceiverFixes : kReceiverHeadings);
      if (id) {
        attached.keys.fail(link_.device + " already serves " +
                           std::ranges::find(sensors, *id, &AttachedSensor::id)->sensor.name);
      }
      id = attached.id;
    }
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
      for (ReceivedSample& received : is_silent ? parser.flush(*this) : parser.add(bytes, now_ns, *this)) {
        Measurement& sample = received.measurement;
        sample.setTime(received.has_time ? clock.toHost(sample.time(), received.arrival_ns) : received.arrival_ns);
        if (const std::optional<SensorId> id = ids_.at(sample.sensor)) feed.push({*id, std::move(sample.reading)});
      }
    }
  }

 private:
  /// Damage, which has a detail, is counted even if its sensor is not served.
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    const std::optional<SensorId> id = ids_.at(sensor);
    if (!id && detail.empty()) return;
    feed_->rejected(id.value_or(first_id_), reason, detail.empty() ? "" : link_.device + ": " + std::string(detail));
  }

  void event(const Event& event) override {
    feed_->event({event.t_ns, event.kind, link_.device + ": " + event.message});
  }

  LinkOptions link_;
  std::string greeting_;
  SensorId first_id_;
  std::array<std::optional<SensorId>, 2> ids_;  ///< Ours, for the receiver's fixes and its headings.
  Feed* feed_ = nullptr;                        ///< That of the running call of `run`.
};

void requireGnss(const SettingsReader& reader, const Sensor& sensor) {
  if (sensor.type() != GnssSpec::kType) refuseSensorType(reader.currentSection(), sensor.type(), GnssSpec::kType);
}

std::string readReceiverKeys(SettingsReader& reader, const Sensor& sensor) {
  if (sensor.type() != GnssSpec::kType && sensor.type() != HeadingSpec::kType) {
    refuseSensorType(reader.currentSection(), sensor.type(), "gnss or heading");
  }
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
