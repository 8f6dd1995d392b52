#include "clients/ros2/inbound.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "clients/ros2/live_choice.h"
#include "daemon/process/log.h"
#include "drivers/device/host_clock.h"
#include "drivers/ros/message_reader.h"
#include "drivers/wire/measurement_message.h"

namespace reckon::ros2 {
namespace {

constexpr std::chrono::milliseconds kLongestTurn(100);
constexpr TimeNs kUnreadableWarningPeriodNs = 10 * kSecondNs;
// About a second of each.
constexpr int kImagesKept = 32;
constexpr int kSamplesKept = 1000;

std::optional<ros::Layout> layoutOf(const Endpoint& endpoint) {
  return ros::layoutOf({endpoint.topic, endpoint.type, true});
}

std::string rolesOf(const Inbound::Choice& choice) {
  std::vector<std::string> roles;
  roles.reserve(choice.topics.size());
  for (std::size_t id = 0; id < choice.topics.size(); ++id) {
    roles.push_back(fmt::format("{} is {}", choice.rig[id].name, choice.topics[id].name));
  }
  if (roles.empty()) roles.emplace_back("no topic is a sensor");
  return fmt::format("{}; poses are those of {}", fmt::join(roles, ", "), choice.base.name);
}

}  // namespace

Inbound::Inbound(const Participant& participant, Ros2Options options, RecordingOptions sensors)
    : participant_(participant),
      options_(std::move(options)),
      sensor_options_(std::move(sensors)),
      listener_(participant),
      samples_(options_.survey_s) {
  if (!options_.use_sim_time) return;
  listener_.watch(clock_.emplace(participant, Endpoint{"/clock", "rosgraph_msgs/Clock", {.reliable = false}}));
}

void Inbound::turn() {
  listener_.wait(kLongestTurn);
  if (clock_) clock_->takeEach([this](std::string_view message) { takeClock(message); });
  for (const auto& [topic, subscription] : subscriptions_) {
    if (subscription.reader)
      subscription.reader->takeEach([&, id = topic](std::string_view message) { take(id, message); });
  }
  for (const Endpoint& publisher : listener_.takePublishers()) {
    if (isCandidate(publisher)) notice(publisher);
  }
  if (samples_.takeNews(hostNow())) choose();
}

/// What the bridge publishes is no sensor, whoever publishes it.
bool Inbound::isCandidate(const Endpoint& publisher) const {
  const std::optional<ros::Layout> layout = layoutOf(publisher);
  if (layout && layout->kind == ros::Kind::kTransforms) return publisher.topic == "/tf_static";
  const std::array own = {options_.odometry_topic, options_.global_topic, options_.fix_topic,
                          options_.initial_pose_topic};
  return layout && options_.inputs && std::ranges::count(own, publisher.topic) == 0;
}

/// A subscription may ask for no more than each of the topic's publishers offers.
void Inbound::notice(const Endpoint& publisher) {
  using enum Ros2Options::InputReliability;
  const ros::Kind kind = layoutOf(publisher)->kind;
  const bool is_calibration = ros::specsFor(kind).empty();
  const bool is_image = kind == ros::Kind::kImage || kind == ros::Kind::kCompressedImage;
  const bool follows_publisher = is_calibration || options_.input_reliability == kAuto;
  const Qos offered{follows_publisher ? publisher.qos.reliable : options_.input_reliability == kReliable,
                    is_calibration && publisher.qos.latched, is_image ? kImagesKept : kSamplesKept};
  const std::size_t id = samples_.addTopic({publisher.topic, publisher.type, true});
  Subscription& subscription =
      subscriptions_.try_emplace(id, Endpoint{publisher.topic, publisher.type, offered}).first->second;
  Qos& qos = subscription.endpoint.qos;
  if ((qos.reliable && !offered.reliable) || (qos.latched && !offered.latched)) {
    qos = {qos.reliable && offered.reliable, qos.latched && offered.latched, qos.depth};
    subscription.reader.reset();
  }
  renewReaders();
}

/// If the topics no longer allow a choice, the last one stays.
void Inbound::choose() {
  const ros::Survey found = samples_.survey();
  Choice next;
  try {
    const std::vector<ros::BagSensor> sensors =
        options_.inputs ? chooseLiveSensors(found, sensor_options_, next.warnings) : std::vector<ros::BagSensor>();
    for (const ros::BagSensor& each : sensors) {
      next.rig.sensors.push_back(each.sensor);
      next.topics.push_back(each.topic);
    }
    next.base = findBaseFrame(options_, found.frames, sensors);
  } catch (const std::runtime_error& error) {
    next = choice_ ? *choice_ : Choice{.base = findBaseFrame(options_, found.frames)};
    next.warnings = {error.what()};
  }
  if (!choice_ || rolesOf(next) != rolesOf(*choice_)) log::info(rolesOf(next));
  for (const std::string& warning : next.warnings) {
    if (!choice_ || std::ranges::count(choice_->warnings, warning) == 0) log::warning(warning);
  }
  {
    const std::lock_guard lock(mutex_);
    choice_ = std::make_shared<const Choice>(std::move(next));
  }
  renewReaders();
}

/// A subscription costs the publisher too, so there is none to a topic that is sampled and not chosen.
void Inbound::renewReaders() {
  for (auto& [id, subscription] : subscriptions_) {
    const bool is_chosen = choice_ && std::ranges::count(choice_->topics, id, &ros::SensorTopic::id) > 0;
    if (!is_chosen && !samples_.wants(id)) {
      subscription.reader.reset();
    } else if (!subscription.reader) {
      listener_.watch(subscription.reader.emplace(participant_, subscription.endpoint));
    }
  }
}

void Inbound::take(std::size_t topic, std::string_view message) {
  if (samples_.wants(topic)) samples_.add(topic, message, hostNow());
  for (std::size_t id = 0; choice_ && id < choice_->topics.size(); ++id) {
    if (choice_->topics[id].id != topic) continue;
    try {
      forward(static_cast<SensorId>(id), message);
    } catch (const ros::BadMessage& error) {
      if (std::string_view(error.what()).empty()) continue;  // Routine, such as a receiver that has no fix.
      ++unreadable_;
      std::optional<TimeNs>& warned_ns = subscriptions_.at(topic).warned_ns;
      if (warned_ns && hostNow() - *warned_ns < kUnreadableWarningPeriodNs) continue;
      warned_ns = hostNow();
      log::warning(fmt::format("{}: a message is left out: {}", choice_->topics[id].name, error.what()));
    }
  }
}

void Inbound::forward(SensorId id, std::string_view message) {
  const Sensor& sensor = choice_->rig[id];
  if (const std::lock_guard lock(mutex_); !ready_.contains(sensor.name)) return;
  const ros::Layout& layout = choice_->topics[id].layout;
  const TimeNs stamp_ns = ros::decodeHeader(layout, message).stamp_ns;
  Measurement measurement{id, ros::decodeReading(layout, message, sensor.spec)};
  measurement.setTime(stamp_ns != 0 ? stamp_ns : now());
  if (measurement.time() == 0) throw ros::BadMessage("zero_stamp", "it has no stamp, and /clock has not been heard");
  if (!ingest_.send(toMessage(measurement, choice_->rig), std::chrono::milliseconds(0))) ++dropped_;
}

void Inbound::takeClock(std::string_view message) {
  try {
    ros::MessageReader time({.is_cdr = true}, message);
    const TimeNs seconds = time.number<std::int32_t>();
    clock_ns_ = seconds * kSecondNs + time.number<std::uint32_t>();
  } catch (const ros::BadMessage&) {
    ++unreadable_;
  }
}

std::shared_ptr<const Inbound::Choice> Inbound::choice() const {
  const std::lock_guard lock(mutex_);
  return choice_;
}

void Inbound::setReady(std::set<std::string> sensors) {
  const std::lock_guard lock(mutex_);
  ready_ = std::move(sensors);
}

/// ROS follows the date when that is set, as the daemon's own clock does not.
TimeNs Inbound::now() const {
  if (options_.use_sim_time) return clock_ns_;
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

}  // namespace reckon::ros2
