#include "drivers/ros/bag_source.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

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

std::string nothingToRead(const std::string& name, const std::vector<Topic>& topics) {
  constexpr std::size_t kMaxNamed = 20;
  if (topics.empty()) return name + ": holds no messages";
  std::vector<std::string> items;
  for (const Topic& topic : std::span(topics).first(std::min(topics.size(), kMaxNamed))) {
    items.push_back(fmt::format("{} ({})", excerpt(topic.name), excerpt(topic.type)));
  }
  return fmt::format("{}: has no topic that is taken for a sensor. Its topics are: {}{}", name, fmt::join(items, ", "),
                     topics.size() > kMaxNamed ? ", and more" : "");
}

class BagSource final : public TopicSource {
 public:
  BagSource(Bag bag, std::string name, std::vector<BagSensor> sensors, const std::vector<std::string>& warnings,
            const RecordingOptions& options)
      : bag_(std::move(bag)),
        name_(std::move(name)),
        sensors_(std::move(sensors)),
        order_(sensors_.size()),
        delay_ns_(commonDelayNs(sensors_)),
        decode_images_(options.decode_images) {
    TopicChoice wanted(bag_.topics().size());
    std::vector<std::string> roles;
    for (const BagSensor& each : sensors_) {
      rig_.sensors.push_back(each.sensor);
      wanted[each.topic.id] = true;
      has_camera_ |= each.is<CameraSpec>();
      roles.push_back(fmt::format("{} is {}", each.sensor.name, each.topic.name));
    }
    if (options.need_calibration) events_.push_back({.message = fmt::format("{}", fmt::join(roles, ", "))});
    for (const std::string& warning : warnings) events_.push_back({.kind = Event::Kind::kWarning, .message = warning});
    bag_.start(std::move(wanted));
  }

  const Rig& rig() const override { return rig_; }
  const std::string& topicOf(SensorId sensor) const override { return sensors_.at(sensor).topic.name; }
  std::optional<double> progress() const override { return bag_.progress(); }
  double imageCpuSeconds() const override { return image_cpu_s_; }

  std::optional<Measurement> next(Reporter& reporter) override {
    for (const Event& event : std::exchange(events_, {})) reporter.event(event);
    while (true) {
      if (const std::optional<StampOrder::Entry> entry = order_.pop(is_at_end_)) {
        if (std::optional<Measurement> measurement = decode(*entry, reporter)) return measurement;
      } else if (is_at_end_) {
        return std::nullopt;
      } else {
        readMessage(reporter);
      }
    }
  }

 private:
  void readMessage(Reporter& reporter) {
    std::optional<ThreadCpuTimer> timer;
    if (has_camera_) timer.emplace(image_cpu_s_);  // Images are nearly all that is unpacked.
    const std::optional<Message> message = bag_.next(reporter);
    is_at_end_ = !message;
    for (std::size_t id = 0; message && id < sensors_.size(); ++id) {
      if (sensors_[id].topic.id == message->topic) enqueue(static_cast<SensorId>(id), *message, reporter);
    }
  }

  void enqueue(SensorId id, const Message& message, Reporter& reporter) {
    constexpr TimeNs kSameClockWithinNs = 3 * kSecondNs;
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
    order_.push({id, each.is<CameraSpec>() || each.is<DepthSpec>(), stamp_ns, onCommonClock(each.sensor, stamp_ns),
                 message.data},
                arrival_ns);
  }

  std::optional<Measurement> decode(const StampOrder::Entry& entry, Reporter& reporter) {
    const BagSensor& each = sensors_[entry.sensor];
    Measurement measurement{entry.sensor, each.is<DepthSpec>() ? Reading(DepthImage()) : Image()};
    try {
      if (!entry.is_image) {
        measurement.reading = decodeReading(each.topic.layout, entry.data, each.sensor.spec);
      } else if (decode_images_) {
        const ThreadCpuTimer timer(image_cpu_s_);
        measurement.reading = decodeReading(each.topic.layout, entry.data, each.sensor.spec);
      }
    } catch (const BadMessage& error) {
      reject(entry.sensor, entry.stamp_ns, error, reporter);
      return std::nullopt;
    }
    measurement.setTime(entry.stamp_ns);
    return measurement;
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
