#include "drivers/joined_source.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/open_recording.h"
#include "estimator/core/errors.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

/// One of the inputs. As a Reporter it passes on what its source says, under the sensors' joint ids.
struct JoinedInput final : Reporter {
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    if (sensor < ids.size() && ids[sensor]) reporter->rejected(*ids[sensor], reason, detail);
  }
  void defaulted(SensorId sensor, std::string_view reason) override {
    if (ids.at(sensor)) reporter->defaulted(*ids[sensor], reason);
  }
  void event(const Event& event) override { reporter->event(event); }

  /// Fills `ahead`, unless the source has ended.
  void readAhead(Reporter& joint_reporter) {
    reporter = &joint_reporter;
    while (!has_ended && !ahead) {
      std::optional<Measurement> sample = source->next(*this);
      has_ended = !sample;
      if (sample && ids.at(sample->sensor)) ahead = {*ids[sample->sensor], std::move(sample->reading)};
    }
  }

  std::string path;
  std::unique_ptr<Source> source;
  std::vector<std::optional<SensorId>> ids;  ///< Nothing for a sensor that is not kept.
  std::optional<Measurement> ahead;
  std::optional<TimeNs> given_ns;  ///< Of its last sample that was given, on the common clock.
  bool has_ended = false;
  Reporter* reporter = nullptr;
};

class JoinedSource final : public Source {
 public:
  JoinedSource(const std::vector<std::string>& paths, const RecordingOptions& options) {
    for (const std::string& path : paths) open(path, options);
    refuseUnknownNames(options.sensors, names_);
    refuseUnknownSensors(options.calibration, names_);
  }

  const Rig& rig() const override { return rig_; }

  std::optional<Measurement> next(Reporter& reporter) override {
    for (std::string& notice : std::exchange(notices_, {})) reporter.event({.message = std::move(notice)});
    for (JoinedInput& input : inputs_) input.readAhead(reporter);
    JoinedInput& first =
        *std::ranges::min_element(inputs_, {}, [&](const JoinedInput& input) { return timeOf(input); });
    if (!first.ahead) return std::nullopt;
    if (!first.given_ns) warnUnlessOverlapping(first, reporter);
    first.given_ns = timeOf(first);
    return std::exchange(first.ahead, std::nullopt);
  }

  std::optional<double> progress() const override { return inputs_.front().source->progress(); }

  double imageCpuSeconds() const override {
    double sum_s = 0;
    for (const JoinedInput& input : inputs_) sum_s += input.source->imageCpuSeconds();
    return sum_s;
  }

 private:
  bool isTaken(const std::string& name) const { return std::ranges::count(names_, name) > 0; }

  void open(const std::string& path, const RecordingOptions& options) {
    RecordingOptions own = options;
    own.sensors.clear();
    std::erase_if(own.calibration.children, [&](const Settings& section) { return isTaken(section.key); });
    // As with a calibration file, a section may then be for a sensor that this input lacks.
    for (Settings& section : own.calibration.children) section.origin = Settings::Origin::kForeign;
    JoinedInput& input = inputs_.emplace_back();
    input.path = path;
    input.source = openRecording(path, own);
    if (!input.source->configuration().empty())
      throw ConfigError(
          path + ": a recording of reckond replays what the daemon did, and cannot be joined with another input");
    for (Sensor sensor : input.source->rig().sensors) {
      if (isTaken(sensor.name)) rename(sensor, input, options.calibration);
      names_.push_back(sensor.name);
      input.ids.push_back(options.keeps(sensor.name) ? std::optional<SensorId>(rig_.sensors.size()) : std::nullopt);
      if (input.ids.back()) rig_.sensors.push_back(std::move(sensor));
    }
  }

  void rename(Sensor& sensor, const JoinedInput& input, const Settings& calibration) {
    std::string name;
    for (std::size_t index = 0; name.empty() || isTaken(name) || input.source->rig().find(name); ++index)
      name = defaultName(sensor.spec, index);
    notices_.push_back(
        fmt::format("{}: its {} is named {}, since an earlier input has that name", input.path, sensor.name, name));
    sensor.name = name;
    if (const Settings* section = calibration.find(name)) configureSensor(*section, sensor);
  }

  TimeNs timeOf(const JoinedInput& input) const {
    return input.ahead ? onCommonClock(rig_[input.ahead->sensor], input.ahead->time())
                       : std::numeric_limits<TimeNs>::max();
  }

  void warnUnlessOverlapping(const JoinedInput& beginning, Reporter& reporter) const {
    for (const JoinedInput& other : inputs_) {
      if (!other.has_ended || !other.given_ns) continue;
      reporter.event(
          {timeOf(beginning), Event::Kind::kWarning,
           fmt::format("{} begins {:.0f} s after {} has ended. If their clocks differ, give the difference as the "
                       "time_offset_s of the sensors of one",
                       beginning.path, toSeconds(timeOf(beginning)) - toSeconds(*other.given_ns), other.path)});
    }
  }

  std::vector<JoinedInput> inputs_;
  std::vector<std::string> names_;  ///< Of all their sensors, kept or not.
  std::vector<std::string> notices_;
  Rig rig_;
};

}  // namespace

std::unique_ptr<Source> openRecordings(const std::vector<std::string>& paths, const RecordingOptions& options) {
  if (paths.size() == 1) return openRecording(paths.front(), options);
  return std::make_unique<JoinedSource>(paths, options);
}

}  // namespace reckon
