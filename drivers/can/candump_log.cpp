#include "drivers/can/candump_log.h"

#include <algorithm>

#include <fmt/core.h>

#include "drivers/can/candump.h"
#include "drivers/can/wheel_decoder.h"
#include "drivers/device/log_source.h"
#include "drivers/text/line_reader.h"
#include "drivers/text/words.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

bool isCandumpRemark(std::string_view line) { return trimmed(line).empty() || trimmed(line).starts_with('#'); }

/// With an empty `interface`, that of every bus.
bool isDataOnBus(const CandumpLine& line, const std::string& interface) {
  return line.has_time && line.has_data && (interface.empty() || line.interface == interface);
}

std::set<std::uint32_t> loggedCanIds(const std::filesystem::path& file, const std::string& interface) {
  constexpr std::size_t kMaxIds = 65536;
  std::set<std::uint32_t> ids;
  for (LineReader lines(file); lines.next() && ids.size() < kMaxIds;) {
    const std::optional<CandumpLine> line = CandumpLine::parse(lines.line());
    if (line && isDataOnBus(*line, interface)) ids.insert(line->frame.id);
  }
  if (!ids.empty()) return ids;
  throw InputError(fmt::format("{}: has no frame with a time{}. Record with `candump -l`", file.string(),
                               interface.empty() ? "" : " on " + interface));
}

class CandumpPass final : public LogPass, private Feed {
 public:
  CandumpPass(const std::filesystem::path& file, std::string interface, const WheelSpec& spec,
              const WheelSignals& signals)
      : lines_(file),
        interface_(std::move(interface)),
        decoder_(0, spec, signals),
        notice_(signals.guessNotice()),
        warning_(signals.absenceWarning()) {}

  bool advance(Feed& feed) override {
    feed_ = &feed;
    if (!notice_.empty()) feed.event({.message = std::exchange(notice_, {})});
    if (!warning_.empty()) feed.event({.kind = Event::Kind::kWarning, .message = std::exchange(warning_, {})});
    if (!lines_.next()) return false;
    if (isCandumpRemark(lines_.line())) return true;
    if (const std::optional<CandumpLine> line = CandumpLine::parse(lines_.line())) {
      if (isDataOnBus(*line, interface_)) decoder_.add(line->frame, *this);
    } else {
      rejected(0, "malformed_row", fmt::format("'{}' is not a CAN frame", excerpt(lines_.line())));
    }
    return true;
  }

  double progress() const override { return lines_.progress(); }
  const WheelDecoder& decoder() const { return decoder_; }

 private:
  void push(Measurement measurement) override { feed_->push(std::move(measurement)); }
  void event(const Event& event) override { feed_->event(event); }
  void rejected(SensorId sensor, std::string_view reason, std::string_view detail) override {
    feed_->rejected(sensor, reason, detail.empty() ? "" : fmt::format("line {}: {}", lines_.lineNumber(), detail));
  }

  LineReader lines_;
  std::string interface_;
  WheelDecoder decoder_;
  std::string notice_;
  std::string warning_;
  Feed* feed_ = nullptr;  ///< That of the running call of `advance`.
};

}  // namespace

bool isCandumpLog(const std::filesystem::path& /*file*/, std::string_view head) {
  std::size_t frames = 0;
  std::size_t others = 0;
  while (!head.empty()) {
    const std::string_view line = head.substr(0, head.find_first_of("\r\n"));
    head.remove_prefix(std::min(line.size() + 1, head.size()));
    if (!isCandumpRemark(line)) ++(CandumpLine::parse(line) ? frames : others);
  }
  return frames > 0 && frames >= others;
}

std::unique_ptr<Source> openCandumpLog(const std::filesystem::path& file, const RecordingOptions& options) {
  const std::vector<Settings>& sections = options.calibration.children;
  const auto section = std::ranges::find_if(sections, [](const Settings& each) { return each.find("dbc") != nullptr; });
  if (section == sections.end()) {
    throw ConfigError(fmt::format(
        "{}: a CAN log needs the DBC file of its bus: add --calibration FILE.dbc, or set sensors.wheel0.dbc",
        file.string()));
  }
  SettingsReader reader(*section);
  std::string interface;
  reader.text("interface", interface, "The bus to read, if the log has several.");
  WheelSpec spec;
  spec.describe(reader);
  const std::set<std::uint32_t> ids = loggedCanIds(file, interface);
  WheelSignals signals = readWheelSignals(reader, &ids);
  if (signals.input == WheelSpec::Input::kSpeedAndYawRate && section->find("yaw_rate") == nullptr) {
    CandumpPass trial(file, interface, spec, signals);
    trial.skim();
    if (trial.decoder().turnsTheWrongWay()) signals.taps[WheelSignals::kYawRate].front().scale *= -1;
  }
  StreamLog log{.file = file,
                .sensors = {{.name = section->key, .spec = WheelSpec()}},
                .start_pass = [&] { return std::make_unique<CandumpPass>(file, interface, spec, signals); },
                .own_keys = {"dbc", "interface", "wheel_radius_m"}};
  log.own_keys.insert(log.own_keys.end(), WheelSignals::kKeys.begin(), WheelSignals::kKeys.end());
  return openStreamLog(log, options);
}

}  // namespace reckon
