#include "drivers/autopilot/mavlink_driver.h"

#include <condition_variable>

#include <fmt/core.h>

#include "drivers/autopilot/autopilot_link.h"
#include "drivers/autopilot/mavlink_sensors.h"
#include "drivers/autopilot/stream_requests.h"
#include "drivers/device/clock_map.h"
#include "drivers/downward_frames.h"
#include "estimator/core/errors.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

/// Which of the autopilot's sensors one of ours is.
struct MavlinkChannel {
  AutopilotSensor kind = AutopilotSensor::kImu;
  int instance = 0;
  int system_id = 0;
  double rate_hz = 0;
  SensorId id = 0;  ///< Ours.
};

MavlinkChannel readMavlinkChannel(SettingsReader& reader, const Sensor& sensor) {
  constexpr std::array kTypes = {ImuSpec::kType,          GnssSpec::kType,  BarometerSpec::kType,
                                 MagnetometerSpec::kType, RangeSpec::kType, FlowSpec::kType};
  constexpr std::array<double, kTypes.size()> kUsualRatesHz = {200, 10, 10, 10, 10, 50};
  const auto index = static_cast<std::size_t>(std::ranges::find(kTypes, sensor.type()) - kTypes.begin());
  if (index == kTypes.size()) {
    refuseSensorType(reader.currentSection(), sensor.type(), "imu, gnss, barometer, magnetometer, range or flow");
  }
  MavlinkChannel channel{.kind = static_cast<AutopilotSensor>(index),
                         .rate_hz = sensor.rate_hz > 0 ? sensor.rate_hz : kUsualRatesHz.at(index)};
  const double last_instance = channel.kind == AutopilotSensor::kGnss ? 1 : kAutopilotInstances - 1;
  reader.integer("instance", channel.instance, {0, last_instance}, "Which of the autopilot's sensors of its type.");
  reader.integer("system_id", channel.system_id, {0, UINT8_MAX}, "The vehicle's id; 0 for the first that is heard.");
  return channel;
}

/// One run of the device. While it is subscribed, the link's thread is the only one that feeds.
class MavlinkSession final : public AutopilotLink::Listener {
 public:
  MavlinkSession(AutopilotLink& link, const std::string& device, const std::vector<MavlinkChannel>& channels,
                 Feed& feed)
      : link_(link), device_(device), channels_(channels), feed_(feed), sensors_(link.systemId()) {}

  /// Throws when the link fails.
  void run(const std::stop_token& stop) {
    const AutopilotLink::Subscription subscription = link_.subscribe(*this);
    std::unique_lock lock(mutex_);
    if (has_failed_.wait(lock, stop, [&] { return !failure_.empty(); })) throw InputError(failure_);
  }

 private:
  void heard(const MavlinkMessage& message, TimeNs arrival_ns) override {
    constexpr TimeNs kRequestPeriodNs = 5 * kSecondNs;  // A reboot, or a ground station, undoes a request.
    const Autopilot autopilot = autopilotOf(message);
    if (message.sender.system == link_.systemId()) {
      if (autopilot != Autopilot::kNone && requests_.empty()) wantStreams(autopilot);
      if (requests_.hear(message, *this) || (autopilot != Autopilot::kNone && arrival_ns >= request_due_ns_)) {
        for (const std::string& command : requests_.startRound(message.sender))
          link_.send(MavlinkId::kCommandLong, command);
        request_due_ns_ = arrival_ns + kRequestPeriodNs;
      }
    }
    for (Measurement& sample : sensors_.read(message, *this)) {
      sample.setTime(clocks_.at(autopilotClockOf(sample.time())).toHost(sample.time(), arrival_ns));
      if (const std::optional<SensorId> id = ourId(sample.sensor)) feed_.push({*id, std::move(sample.reading)});
    }
  }

  void failed(const std::string& why) override {
    const std::lock_guard lock(mutex_);
    failure_ = why;
    has_failed_.notify_one();
  }

  /// Damage, which has a detail, may have hit any sensor, and is counted for the first.
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    if (!detail.empty()) return feed_.rejected(channels_.front().id, reason, fmt::format("{}: {}", device_, detail));
    if (const std::optional<SensorId> id = ourId(sensor)) feed_.rejected(*id, reason, "");
  }

  void event(const Event& event) override { feed_.event({event.t_ns, event.kind, device_ + ": " + event.message}); }

  std::optional<SensorId> ourId(SensorId autopilots_id) const {
    for (const MavlinkChannel& channel : channels_) {
      if (autopilotSensorId(channel.kind, channel.instance) == autopilots_id) return channel.id;
    }
    return std::nullopt;
  }

  void wantStreams(Autopilot autopilot) {
    for (const MavlinkChannel& channel : channels_) {
      const MavlinkId id = messageCarrying(channel.kind, channel.instance, autopilot);
      requests_.want(id, channel.rate_hz);
      // Only newer versions of ArduPilot have the finer message.
      if (id == MavlinkId::kRawImu && channel.kind == AutopilotSensor::kImu)
        requests_.want(MavlinkId::kHighresImu, channel.rate_hz, true);
      // Flow needs a distance, whether or not there is a range sensor of ours.
      if (id == MavlinkId::kOpticalFlowRad) requests_.want(MavlinkId::kDistanceSensor, channel.rate_hz);
    }
  }

  AutopilotLink& link_;
  const std::string& device_;
  const std::vector<MavlinkChannel>& channels_;
  Feed& feed_;
  MavlinkSensors sensors_;
  std::array<ClockMap, 2> clocks_;
  StreamRequests requests_;
  TimeNs request_due_ns_ = 0;

  std::mutex mutex_;
  std::condition_variable_any has_failed_;
  std::string failure_;
};

class MavlinkDevice final : public Device {
 public:
  explicit MavlinkDevice(const std::vector<AttachedSensor>& sensors) : link_(sharedLink(sensors)) {
    for (const AttachedSensor& attached : sensors) {
      SettingsReader reader(attached.keys);
      MavlinkChannel channel = readMavlinkChannel(reader, attached.sensor);
      channel.id = attached.id;
      for (const MavlinkChannel& other : channels_) {
        if (other.kind != channel.kind || other.instance != channel.instance) continue;
        attached.keys.fail(fmt::format("{}: {} {} of {} is taken; set `instance`", attached.sensor.name,
                                       attached.sensor.type(), channel.instance, link_.device));
      }
      if (channel.system_id != 0 && system_id_ != 0 && channel.system_id != system_id_) {
        attached.keys.find("system_id")->refuse(fmt::format("another sensor on {} has {}", link_.device, system_id_));
      }
      system_id_ = std::max(system_id_, channel.system_id);
      channels_.push_back(channel);
    }
  }

  void run(Feed& feed, const std::stop_token& stop) override {
    const std::shared_ptr<AutopilotLink> link = AutopilotLink::to(link_, system_id_);
    MavlinkSession(*link, link_.device, channels_, feed).run(stop);
  }

 private:
  LinkOptions link_;
  int system_id_ = 0;
  std::vector<MavlinkChannel> channels_;
};

std::string readMavlinkKeys(SettingsReader& reader, const Sensor& sensor) {
  readMavlinkChannel(reader, sensor);
  return readLinkKeys(reader).device;
}

std::unique_ptr<Device> makeMavlinkDevice(const std::vector<AttachedSensor>& sensors) {
  return std::make_unique<MavlinkDevice>(sensors);
}

}  // namespace

Driver mavlinkDriver() { return {"mavlink", readMavlinkKeys, makeMavlinkDevice, downwardMount}; }

}  // namespace reckon
