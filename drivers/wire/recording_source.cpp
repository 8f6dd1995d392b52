#include "drivers/wire/recording_source.h"

#include <algorithm>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "drivers/calibration/mounting.h"
#include "drivers/calibration/sensor_settings.h"
#include "drivers/text/words.h"
#include "drivers/thread_cpu_timer.h"
#include "drivers/wire/measurement_message.h"
#include "drivers/wire/recording_parts.h"
#include "drivers/wire/rig_message.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// The NAME of "sensor/NAME/".
std::optional<std::string_view> sensorOfTopic(std::string_view topic) {
  constexpr std::string_view kPrefix = "sensor/";
  if (!topic.starts_with(kPrefix) || topic.size() == kPrefix.size() || !topic.ends_with('/')) return std::nullopt;
  return topic.substr(kPrefix.size(), topic.size() - kPrefix.size() - 1);
}

template <typename Message>
Message parseRecorded(const mcap::Message& recorded) {
  Message message;
  if (!message.ParseFromArray(recorded.data.data(), static_cast<int>(recorded.data.size()))) {
    throw InputError("it is not a " + message.GetTypeName());
  }
  return message;
}

/// Clears the parts of `change` that `state` has already.
void keepOnlyNews(v1::Change& change, const v1::Change& state) {
  if (change.rig().SerializeAsString() == state.rig().SerializeAsString()) change.clear_rig();
  if (change.configuration() == state.configuration()) change.clear_configuration();
  if (change.overloaded() == state.overloaded()) change.clear_overloaded();
}

/// Keeps events for a Reporter that is yet to come.
class HeldEvents final : public Reporter {
 public:
  void event(const Event& event) override { events_.push_back(event); }
  void handTo(Reporter& reporter) {
    for (const Event& event : std::exchange(events_, {})) reporter.event(event);
  }

 private:
  std::vector<Event> events_;
};

class DaemonRecording final : public Source {
 public:
  DaemonRecording(const std::filesystem::path& path, RecordingOptions options)
      : parts_(path), options_(std::move(options)) {
    while (!change_ && advance(held_)) sample_.reset();
    if (!change_ || !change_->rig) {
      if (!options_.need_calibration) return;
      throw InputError(fmt::format("{}: is cut short or damaged before its first rig, so there is nothing to replay",
                                   parts_.file().string()));
    }
    const Change first = *takeChange();
    configuration_ = first.configuration.value_or("");
    if (first.overloaded) change_ = Change{.overloaded = first.overloaded};
    checkNamesInOptions();
  }

  const Rig& rig() const override { return rig_; }
  std::string configuration() const override { return configuration_; }
  std::optional<double> progress() const override { return parts_.progress(); }
  double imageCpuSeconds() const override { return image_cpu_s_; }

  std::optional<Change> nextChange(Reporter& reporter) override {
    held_.handTo(reporter);
    while (!change_ && !sample_ && advance(reporter)) {
    }
    return takeChange();
  }

  std::optional<Measurement> next(Reporter& reporter) override {
    while (nextChange(reporter)) {
    }
    return std::exchange(sample_, std::nullopt);
  }

 private:
  std::optional<Change> takeChange() {
    if (change_ && change_->rig) rig_ = *change_->rig;
    return std::exchange(change_, std::nullopt);
  }

  /// Reads one message, which may fill `change_` or `sample_`. False at the end.
  bool advance(Reporter& reporter) {
    std::optional<ThreadCpuTimer> timer;  // Where there are images, they are nearly all that unpacking costs.
    if (has_images_) timer.emplace(image_cpu_s_);
    const std::optional<mcap::Message> message = parts_.next(reporter);
    if (!message) {
      warnOfGaps(reporter);
      return false;
    }
    const std::string& topic = message->channel->topic;
    try {
      if (const std::optional<std::string_view> name = sensorOfTopic(topic)) readSample(*name, *message, reporter);
      if (topic == kChangeTopic) readChange(*message);
      if (topic == kGapTopic) readGap(*message);
    } catch (const InputError& error) {
      if (topic == kChangeTopic && !state_.has_rig()) throw InputError(faultIn(*message, error));
      if (faulty_topics_.insert(topic).second) warn(faultIn(*message, error), reporter);
    }
    return true;
  }

  void readSample(std::string_view name, const mcap::Message& recorded, Reporter& reporter) {
    if (!options_.keeps(name)) return;
    const std::optional<SensorId> id = rig_.find(name);
    if (!id) throw InputError("the rig has no such sensor, so its messages are left out");
    try {
      const auto message = parseRecorded<v1::Measurement>(recorded);
      has_images_ |= message.has_image();
      if (options_.decode_images || !(message.has_image() || message.has_depth())) {
        sample_ = Measurement{*id, readingOf(message)};
      } else {
        sample_ = Measurement{*id, message.has_image() ? Reading(Image{message.t_ns()}) : DepthImage{message.t_ns()}};
      }
    } catch (const InputError& error) {
      reporter.rejected(*id, "unreadable", faultIn(recorded, error));
    }
  }

  void readChange(const mcap::Message& recorded) {
    auto message = parseRecorded<v1::Change>(recorded);
    const bool begins_file = std::exchange(file_of_last_change_, parts_.file()) != parts_.file();
    if (begins_file && state_.has_rig()) keepOnlyNews(message, state_);
    if (message.ByteSizeLong() == 0) return;
    Change change = changeOf(message);
    if (change.rig) {
      applyOptions(*change.rig);
      state_.clear_rig();
    }
    state_.MergeFrom(message);
    change_ = std::move(change);
  }

  void readGap(const mcap::Message& recorded) {
    const auto gap = parseRecorded<v1::Gap>(recorded);
    for (const auto& [topic, count] : gap.dropped()) {
      if (const std::optional<std::string_view> name = sensorOfTopic(topic); name && rig_.find(*name)) {
        lost_samples_[std::string(*name)] += count;
      }
    }
  }

  void warnOfGaps(Reporter& reporter) {
    for (const auto& [name, count] : std::exchange(lost_samples_, {})) {
      warn(fmt::format("the recording lacks {} samples of {}, because the disk was too slow", count, name), reporter);
    }
  }

  void applyOptions(Rig& rig) const {
    Settings calibration = options_.calibration;
    placeGroups(calibration, [&](const std::string& name) {
      const std::optional<SensorId> id = rig.find(name);
      return id ? std::optional(rig[*id].T_body_sensor) : std::nullopt;
    });
    for (Sensor& sensor : rig.sensors) {
      if (!options_.keeps(sensor.name)) sensor.state = Sensor::State::kRemoved;
      const Settings* section = calibration.find(sensor.name);
      if (section != nullptr && sensor.state != Sensor::State::kRemoved) configureSensor(*section, sensor);
    }
  }

  /// The options may also name a sensor that was added later.
  void checkNamesInOptions() const {
    std::set<std::string> names;
    for (const Sensor& sensor : rig_.sensors) names.insert(sensor.name);
    std::vector<std::string> wanted = options_.sensors;
    for (const Settings& section : options_.calibration.children) wanted.push_back(section.key);
    if (std::ranges::all_of(wanted, [&](const std::string& name) { return names.contains(name); })) return;
    for (const std::string& topic : parts_.listTopics()) {
      if (const std::optional<std::string_view> name = sensorOfTopic(topic)) names.emplace(*name);
    }
    const std::vector<std::string> known(names.begin(), names.end());
    refuseUnknownNames(options_.sensors, known);
    refuseUnknownSensors(options_.calibration, known);
  }

  std::string faultIn(const mcap::Message& message, const InputError& error) const {
    return fmt::format("{}: message {} of {}: {}", parts_.file().string(), message.sequence,
                       excerpt(message.channel->topic), error.what());
  }

  static void warn(std::string message, Reporter& reporter) {
    reporter.event({.kind = Event::Kind::kWarning, .message = std::move(message)});
  }

  RecordingParts parts_;
  RecordingOptions options_;
  Rig rig_;
  std::string configuration_;
  v1::Change state_;  ///< What the changes so far add up to, as recorded.
  std::filesystem::path file_of_last_change_;

  // At most one of these has been read ahead.
  std::optional<Change> change_;
  std::optional<Measurement> sample_;

  HeldEvents held_;
  std::set<std::string> faulty_topics_;
  std::map<std::string, std::uint64_t> lost_samples_;
  bool has_images_ = false;
  double image_cpu_s_ = 0;
};

}  // namespace

bool isDaemonRecording(const std::filesystem::path& path, std::string_view head) {
  return head.empty() ? !listRecordingParts(path).empty() : labelOf(head).has_value();
}

std::unique_ptr<Source> openDaemonRecording(const std::filesystem::path& path, const RecordingOptions& options) {
  return std::make_unique<DaemonRecording>(path, options);
}

}  // namespace reckon
