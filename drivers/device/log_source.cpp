#include "drivers/device/log_source.h"

#include <algorithm>
#include <array>
#include <deque>
#include <map>
#include <system_error>
#include <utility>

#include <fmt/format.h>

#include "drivers/calibration/sensor_settings.h"
#include "drivers/input_file.h"
#include "drivers/text/words.h"
#include "estimator/sensors/sample_checks.h"

namespace reckon {
namespace {

using LeftOut = std::map<std::string, std::uint64_t>;

std::string listOf(const LeftOut& left_out) {
  std::vector<std::string> counts;
  counts.reserve(left_out.size());
  for (const auto& [reason, count] : left_out) counts.push_back(fmt::format("{} {}", count, reason));
  return fmt::format("{}", fmt::join(counts, ", "));
}

/// Finds which sensors have samples, and how often.
class LogSurvey final : public Feed {
 public:
  explicit LogSurvey(const StreamLog& log) : lanes_(log.sensors.size()) {
    const std::unique_ptr<LogPass> pass = log.start_pass();
    while (pass->advance(*this)) {
    }
  }

  void push(Measurement measurement) override {
    constexpr std::size_t kMaxIntervals = 10000;
    Lane& lane = lanes_.at(measurement.sensor);
    const TimeNs t_ns = measurement.time();
    if (lane.last_ns && t_ns > *lane.last_ns && lane.intervals_ns.size() < kMaxIntervals) {
      lane.intervals_ns.push_back(t_ns - *lane.last_ns);
    }
    lane.last_ns = t_ns;
  }

  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    if (detail.empty()) ++lanes_.at(sensor).left_out[std::string(reason)];
  }

  bool has(std::size_t sensor) const { return lanes_[sensor].last_ns.has_value(); }
  /// By reason, its messages that were sound but held no sample.
  const LeftOut& leftOut(std::size_t sensor) const { return lanes_[sensor].left_out; }

  /// From the mean interval, less the longest tenth, which holds the gaps. 0 if unknown.
  double rateHz(std::size_t sensor) const {
    std::vector<TimeNs> intervals_ns = lanes_[sensor].intervals_ns;
    std::ranges::sort(intervals_ns);
    intervals_ns.resize(intervals_ns.size() - intervals_ns.size() / 10);
    double sum_s = 0;
    for (const TimeNs interval_ns : intervals_ns) sum_s += toSeconds(interval_ns);
    return intervals_ns.empty() ? 0 : static_cast<double>(intervals_ns.size()) / sum_s;
  }

 private:
  struct Lane {
    std::optional<TimeNs> last_ns;
    std::vector<TimeNs> intervals_ns;
    LeftOut left_out;
  };

  std::vector<Lane> lanes_;
};

class StreamLogSource final : public Source, private Feed {
 public:
  /// `rig` holds some of the log's sensors.
  StreamLogSource(const StreamLog& log, Rig rig, std::vector<std::string> warnings)
      : file_(log.file.string()),
        rig_(std::move(rig)),
        warnings_(std::move(warnings)),
        pass_(log.start_pass()),
        lanes_(rig_.sensors.size()) {
    for (const Sensor& sensor : log.sensors) ids_.push_back(rig_.find(sensor.name));
  }

  const Rig& rig() const override { return rig_; }
  std::optional<double> progress() const override { return pass_->progress(); }

  std::optional<Measurement> next(Reporter& reporter) override {
    reporter_ = &reporter;
    for (const std::string& warning : std::exchange(warnings_, {}))
      event({.kind = Event::Kind::kWarning, .message = warning});
    while (!is_at_end_ && read_ - given_ < kLookAhead) {
      is_at_end_ = !pass_->advance(*this);
      if (is_at_end_) summarise();
    }
    if (given_ == read_) return std::nullopt;
    std::deque<Waiting>& lane = *std::ranges::min_element(lanes_, {}, [&](const auto& each) { return urgency(each); });
    Measurement measurement = std::move(lane.front().measurement);
    lane.pop_front();
    ++given_;
    return measurement;
  }

 private:
  static constexpr std::uint64_t kLookAhead = 2048;

  struct Waiting {
    Measurement measurement;
    TimeNs t_ns = 0;  ///< On the common clock.
    std::uint64_t serial = 0;
  };

  /// The least goes first. Neither a wild stamp nor a clock that steps back holds up a sensor for long.
  TimeNs urgency(const std::deque<Waiting>& lane) const {
    if (lane.empty()) return std::numeric_limits<TimeNs>::max();
    if (lane.front().serial + kLookAhead < given_) return std::numeric_limits<TimeNs>::min();
    return lane.size() > 1 ? std::min(lane[0].t_ns, lane[1].t_ns) : lane[0].t_ns;
  }

  void push(Measurement measurement) override {
    const std::optional<SensorId> id = ids_.at(measurement.sensor);
    if (!id) return;
    measurement.sensor = *id;
    const TimeNs t_ns = onCommonClock(rig_[*id], measurement.time());
    lanes_[*id].push_back({std::move(measurement), t_ns, read_++});
  }

  /// Damage is counted for the first sensor if its own was not chosen, since it may have cost any of them a sample.
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    const std::optional<SensorId> id = ids_.at(sensor);
    if (!id && detail.empty()) return;
    ++left_out_[std::string(reason)];
    reporter_->rejected(id.value_or(0), reason, detail.empty() ? "" : fmt::format("{}: {}", file_, detail));
  }

  void event(const Event& event) override {
    reporter_->event({event.t_ns, event.kind, fmt::format("{}: {}", file_, event.message)});
  }

  void summarise() {
    if (!left_out_.empty()) event({.message = "left out: " + listOf(left_out_)});
    if (read_ == 0) event({.kind = Event::Kind::kWarning, .message = "it holds no measurement"});
  }

  std::string file_;
  Rig rig_;
  std::vector<std::string> warnings_;
  std::unique_ptr<LogPass> pass_;
  std::vector<std::optional<SensorId>> ids_;  ///< In `rig_`, for each of the log's sensors.
  std::vector<std::deque<Waiting>> lanes_;
  LeftOut left_out_;
  std::uint64_t read_ = 0;
  std::uint64_t given_ = 0;
  bool is_at_end_ = false;
  Reporter* reporter_ = nullptr;  ///< That of the running call of `next`.
};

/// A log without samples keeps its first sensor, for the damage to be counted under.
std::vector<Sensor> loggedSensors(const StreamLog& log, std::vector<std::string>& warnings) {
  const LogSurvey survey(log);
  std::vector<Sensor> sensors;
  for (std::size_t index = 0; index < log.sensors.size(); ++index) {
    const Sensor& sensor = log.sensors[index];
    const LeftOut& left_out = survey.leftOut(index);
    if (survey.has(index)) {
      sensors.emplace_back(sensor).rate_hz = survey.rateHz(index);
    } else if (const auto no_fix = left_out.find("no_fix"); no_fix != left_out.end()) {
      sensors.push_back(sensor);  // So that what needs it says why it has nothing.
      warnings.push_back(fmt::format("{}: all of its {} messages had no fix. Did its antenna see the sky?", sensor.name,
                                     no_fix->second));
    } else if (!left_out.empty()) {
      warnings.push_back(
          fmt::format("{} is left out, since none of its messages holds a sample: {}", sensor.name, listOf(left_out)));
    }
  }
  if (sensors.empty()) sensors.push_back(log.sensors.front());
  return sensors;
}

void configureLoggedSensor(Settings section, const StreamLog& log, Sensor& sensor) {
  const bool is_live = isLiveSensor(section);
  std::erase_if(section.children, [&](const Settings& value) {
    // A live sensor's rate is what its device is asked for, which the log's need not be.
    if (is_live && equalIgnoringCase(value.key, "rate_hz")) return true;
    return std::ranges::any_of(log.own_keys, [&](std::string_view key) { return equalIgnoringCase(value.key, key); });
  });
  configureSensor(section, sensor);
}

}  // namespace

void LogPass::skim() {
  struct : Feed {
    void push(Measurement /*measurement*/) override {}
  } nowhere;
  while (advance(nowhere)) {
  }
}

BinaryLogPass::BinaryLogPass(const std::filesystem::path& file) : stream_(openInputFile(file)) {
  std::error_code ignored;
  file_bytes_ = std::filesystem::file_size(file, ignored);
}

bool BinaryLogPass::advance(Feed& feed) {
  std::array<char, 16384> block{};
  const auto size = static_cast<std::size_t>(stream_.read(block.data(), block.size()).gcount());
  read_bytes_ += size;
  parse({block.data(), size}, !stream_, feed);
  if (stream_.bad()) feed.rejected(0, "unreadable_file", fmt::format("byte {}: it cannot be read on", read_bytes_));
  return stream_.good();
}

double BinaryLogPass::progress() const {
  return read_bytes_ >= file_bytes_ ? 1 : static_cast<double>(read_bytes_) / static_cast<double>(file_bytes_);
}

std::unique_ptr<Source> openStreamLog(const StreamLog& log, const RecordingOptions& options) {
  Rig rig;
  std::vector<std::string> names;
  std::vector<std::string> warnings;
  for (Sensor& sensor : loggedSensors(log, warnings)) {
    names.push_back(sensor.name);
    if (!options.keeps(sensor.name)) continue;
    if (const Settings* section = options.calibration.find(sensor.name)) configureLoggedSensor(*section, log, sensor);
    rig.sensors.push_back(std::move(sensor));
  }
  refuseUnknownNames(options.sensors, names);
  refuseUnknownSensors(options.calibration, names);
  return std::make_unique<StreamLogSource>(log, std::move(rig), std::move(warnings));
}

}  // namespace reckon
