#include "drivers/ros/bag_source.h"

#include <algorithm>
#include <deque>
#include <utility>

#include <fmt/format.h>

#include "drivers/device/imu_pairing.h"
#include "drivers/ros/bag_rig.h"
#include "drivers/ros/stamp_order.h"
#include "drivers/text/words.h"
#include "drivers/thread_cpu_timer.h"
#include "estimator/core/errors.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon::ros {
namespace {

/// From stamp to log time on the common clock, as most sensors have it. A bag that was converted, or recorded from a
/// replay, has years between the two.
TimeNs commonDelayNs(const std::vector<BagSensor>& sensors) {
  std::vector<TimeNs> delays_ns;
  for (const BagSensor& each : sensors) {
    if (!each.topic.delay_ns) continue;
    delays_ns.push_back(std::clamp(-onCommonClock(each.sensor, -*each.topic.delay_ns), -kLatestLogNs, kLatestLogNs));
  }
  std::ranges::sort(delays_ns);
  return delays_ns.empty() ? 0 : delays_ns[(delays_ns.size() - 1) / 2];
}

std::string listOfTopics(const std::vector<Topic>& topics) {
  constexpr std::size_t kMaxNamed = 20;
  std::vector<std::string> items;
  for (const Topic& topic : std::span(topics).first(std::min(topics.size(), kMaxNamed))) {
    items.push_back(fmt::format("{} ({})", excerpt(topic.name), excerpt(topic.type)));
  }
  return fmt::format("{}{}", fmt::join(items, ", "), topics.size() > kMaxNamed ? ", and more" : "");
}

std::string nothingToRead(const std::string& name, const std::vector<Topic>& topics) {
  if (topics.empty()) return name + ": holds no messages";
  return fmt::format("{}: has no topic that is taken for a sensor. Its topics are: {}", name, listOfTopics(topics));
}

/// Says which topics with messages are not `wanted`, and why.
std::vector<Event> noticesOfUnused(const std::vector<Topic>& topics, const TopicChoice& wanted) {
  std::vector<Topic> spare;
  std::vector<Topic> unknown;
  for (std::size_t id = 0; id < topics.size(); ++id) {
    if (wanted[id] || topics[id].message_count == 0) continue;
    const std::optional<Layout> layout = layoutOf(topics[id]);
    if (!layout || !specsFor(layout->kind).empty()) (layout ? spare : unknown).push_back(topics[id]);
  }
  std::vector<Event> notices;
  if (!spare.empty()) {
    notices.push_back({.message = fmt::format("not used, since they are not needed, or their role is in doubt: {}. "
                                              "--set sensors.NAME.topic=TOPIC takes one",
                                              listOfTopics(spare))});
  }
  if (!unknown.empty())
    notices.push_back({.message = "not used, since their types are not read: " + listOfTopics(unknown)});
  return notices;
}

class BagSource final : public TopicSource {
 public:
  BagSource(Bag bag, std::string name, std::vector<BagSensor> sensors, const std::vector<std::string>& warnings,
            const RecordingOptions& options)
      : bag_(std::move(bag)),
        name_(std::move(name)),
        sensors_(std::move(sensors)),
        order_(2 * sensors_.size()),
        pairings_(sensors_.size()),
        delay_ns_(commonDelayNs(sensors_)),
        decode_images_(options.decode_images) {
    TopicChoice wanted(bag_.topics().size());
    std::vector<std::string> roles;
    for (const BagSensor& each : sensors_) {
      rig_.sensors.push_back(each.sensor);
      wanted[each.topic.id] = true;
      has_camera_ |= each.is<CameraSpec>();
      roles.push_back(fmt::format("{} is {}", each.sensor.name, each.topic.name));
      if (!each.accel_topic) continue;
      wanted[each.accel_topic->id] = true;
      roles.back() += " with " + each.accel_topic->name;
    }
    if (options.need_calibration) events_.push_back({.message = fmt::format("{}", fmt::join(roles, ", "))});
    for (const std::string& warning : warnings) events_.push_back({.kind = Event::Kind::kWarning, .message = warning});
    if (options.need_calibration && options.sensors.empty())
      std::ranges::move(noticesOfUnused(bag_.topics(), wanted), std::back_inserter(events_));
    bag_.start(std::move(wanted));
  }

  const Rig& rig() const override { return rig_; }
  const std::string& topicOf(SensorId sensor) const override { return sensors_.at(sensor).topic.name; }
  std::optional<double> progress() const override { return bag_.progress(); }
  double imageCpuSeconds() const override { return image_cpu_s_; }

  std::optional<Measurement> next(Reporter& reporter) override {
    for (const Event& event : std::exchange(events_, {})) reporter.event(event);
    while (decoded_.empty()) {
      if (const std::optional<StampOrder::Entry> entry = order_.pop(is_at_end_)) {
        decode(*entry, reporter);
      } else if (is_at_end_) {
        return std::nullopt;
      } else {
        readMessage(reporter);
      }
    }
    Measurement measurement = std::move(decoded_.front());
    decoded_.pop_front();
    return measurement;
  }

 private:
  void readMessage(Reporter& reporter) {
    std::optional<ThreadCpuTimer> timer;
    if (has_camera_) timer.emplace(image_cpu_s_);  // Images are nearly all that is unpacked.
    const std::optional<Message> message = bag_.next(reporter);
    is_at_end_ = !message;
    for (std::size_t id = 0; message && id < sensors_.size(); ++id) {
      const std::optional<SensorTopic>& accel = sensors_[id].accel_topic;
      if (sensors_[id].topic.id == message->topic) enqueue(id, *message, reporter);
      if (accel && accel->id == message->topic) enqueue(sensors_.size() + id, *message, reporter);
    }
  }

  /// Each sensor has two lanes in `order_`: its id, and after all of those one for its `accel_topic`.
  SensorId sensorOf(std::size_t lane) const { return static_cast<SensorId>(lane % sensors_.size()); }

  void enqueue(std::size_t lane, const Message& message, Reporter& reporter) {
    constexpr TimeNs kSameClockWithinNs = 3 * kSecondNs;
    const SensorId id = sensorOf(lane);
    const BagSensor& each = sensors_[id];
    TimeNs stamp_ns = 0;
    try {
      stamp_ns = decodeHeader(each.topic.layout, message.data).stamp_ns;
    } catch (const BadMessage& error) {
      reject(id, message.log_ns, error, reporter);
      return;
    }
    const TimeNs arrival_ns = message.log_ns - delay_ns_;
    if (stamp_ns == 0) {
      stamp_ns = std::abs(delay_ns_) < kSameClockWithinNs ? message.log_ns : arrival_ns;
      if (each.topic.layout.has_header) reporter.defaulted(id, "zero_stamp");
    }
    order_.push({static_cast<SensorId>(lane), each.is<CameraSpec>() || each.is<DepthSpec>(), stamp_ns,
                 onCommonClock(each.sensor, stamp_ns), message.data},
                arrival_ns);
  }

  void decode(const StampOrder::Entry& entry, Reporter& reporter) {
    const SensorId id = sensorOf(entry.sensor);
    const BagSensor& each = sensors_[id];
    Measurement measurement{id, each.is<DepthSpec>() ? Reading(DepthImage()) : Image()};
    try {
      if (each.accel_topic) return pair(entry, reporter);
      if (!entry.is_image) {
        measurement.reading = decodeReading(each.topic.layout, entry.data, each.sensor.spec);
      } else if (decode_images_) {
        const ThreadCpuTimer timer(image_cpu_s_);
        measurement.reading = decodeReading(each.topic.layout, entry.data, each.sensor.spec);
      }
    } catch (const BadMessage& error) {
      return reject(id, entry.stamp_ns, error, reporter);
    }
    measurement.setTime(entry.stamp_ns);
    decoded_.push_back(std::move(measurement));
  }

  void pair(const StampOrder::Entry& entry, Reporter& reporter) {
    const SensorId id = sensorOf(entry.sensor);
    const ImuSample half = decodeImuVectors(sensors_[id].topic.layout, entry.data);
    ImuPairing& pairing = pairings_[id];
    entry.sensor == id ? pairing.addGyro(entry.stamp_ns, half.gyro) : pairing.addAccel(entry.stamp_ns, half.accel);
    while (const std::optional<ImuSample> whole = pairing.next()) decoded_.push_back({id, *whole});
    for (int left = pairing.takeUnpaired(); left > 0; --left) reporter.rejected(id, "unpaired", "");
  }

  void reject(SensorId id, TimeNs t_ns, const BadMessage& error, Reporter& reporter) const {
    const std::string_view cause = error.what();
    reporter.rejected(
        id, error.reason(),
        cause.empty() ? "" : fmt::format("{}: {} at {} s: {}", name_, topicOf(id), formatSeconds(t_ns), cause));
  }

  Bag bag_;
  std::string name_;
  std::vector<BagSensor> sensors_;
  Rig rig_;
  StampOrder order_;
  std::vector<ImuPairing> pairings_;
  std::deque<Measurement> decoded_;
  TimeNs delay_ns_;
  std::vector<Event> events_;
  bool decode_images_;
  bool has_camera_ = false;
  bool is_at_end_ = false;
  double image_cpu_s_ = 0;
};

}  // namespace

std::unique_ptr<Source> openBag(const std::filesystem::path& path, const RecordingOptions& options) {
  Bag bag(path);
  const Survey found = survey(bag);
  std::vector<std::string> warnings;
  std::vector<BagSensor> sensors;
  if (!found.topics.empty()) sensors = chooseTopics(found.topics, options, warnings);
  if (sensors.empty()) {
    warnings.push_back(found.damage.empty() ? nothingToRead(path, bag.topics())
                                            : found.damage + ", and no message of a sensor is left");
  }
  if (options.need_calibration) {
    if (sensors.empty()) throw InputError(warnings.back());
    calibrateFromBag(sensors, found.frames, options, path, warnings);
  }
  return std::make_unique<BagSource>(std::move(bag), path, std::move(sensors), warnings, options);
}

}  // namespace reckon::ros
