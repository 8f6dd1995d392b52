#include "daemon/service/state_keeper.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include <fmt/format.h>

#include "daemon/config/saved_state_yaml.h"
#include "drivers/text/settings_reader.h"

namespace reckon {
namespace {

constexpr const char* kEstimatesFile = "estimates";
constexpr int kStateVersion = 1;
/// A value is saved once it is this far from the one that the stage started from. Noise must not replace a calibration.
constexpr double kSignificantSigmas = 5;
/// A saved value is refined when the standard deviation has fallen to this share, which bounds the number of writes.
constexpr double kRefinedSigmaShare = 0.9;
constexpr std::chrono::seconds kRefinementPeriod(60);
/// After a change, the old stage leads until the new one has started and for up to 5 s more.
constexpr std::chrono::seconds kHandOverTime(10);

/// The file's first line. The rest is YAML.
std::string firstLineFor(std::string_view rest) {
  return fmt::format("# reckon state, version {}, CRC-32 {:08x}\n", kStateVersion, checksumOf(rest));
}

bool isSamePlace(const Geodetic& a, const Geodetic& b) {
  return a.latitude_deg == b.latitude_deg && a.longitude_deg == b.longitude_deg && a.height_m == b.height_m;
}

}  // namespace

StateKeeper::StateKeeper(const std::filesystem::path& directory, const std::string& keys,
                         const StateFile::Report& report)
    : report_(report), keys_checksum_(checksumOf(keys)) {
  if (directory.empty()) return;
  file_.emplace(directory / kEstimatesFile, report);
  file_->read([this](std::string_view text) { parse(text); }, "The calibration and the datum are found anew");
  loaded_ = state_;
  setKeys(keys);
  settled_at_ = {};
  if (state_.estimates.empty()) return;
  std::vector<std::string> values;
  values.reserve(state_.estimates.size());
  for (const auto& estimate : state_.estimates) {
    values.push_back(fmt::format("{} {:.4g}", estimate.name, estimate.value));
  }
  report_({.message = fmt::format("the saved calibration is loaded: {}", fmt::join(values, ", "))});
}

void StateKeeper::parse(std::string_view text) {
  const std::string_view yaml = text.substr(text.find('\n') + 1);
  if (!text.starts_with(firstLineFor(yaml))) throw std::runtime_error("it is damaged, or of a later version");
  const Settings settings = parseSettings(std::string(yaml), kEstimatesFile);
  double keys_checksum = 0;
  SettingsReader(settings).number("keys", keys_checksum, {0, UINT32_MAX}, "");
  state_ = savedStateOf(settings);
  keys_checksum_ = static_cast<std::uint32_t>(keys_checksum);
}

void StateKeeper::setKeys(const std::string& keys) {
  if (std::exchange(keys_checksum_, checksumOf(keys)) == checksumOf(keys)) return;
  loaded_.estimates.clear();
  dropEstimates();
}

void StateKeeper::setRig(const Rig& rig) {
  for (const Sensor& sensor : rig.sensors) {
    if (sensor.state == Sensor::State::kRemoved) continue;
    const std::uint32_t fingerprint = fingerprintOf(sensor);
    const auto entry = state_.sensors.try_emplace(sensor.name, fingerprint).first;
    if (std::exchange(entry->second, fingerprint) != fingerprint) dropEstimates();
  }
}

void StateKeeper::dropEstimates() {
  settled_at_ = Clock::now() + kHandOverTime;
  if (state_.estimates.empty()) return;
  state_.estimates.clear();
  report_({.message = "the saved calibration is dropped, since the rig or its configuration has changed"});
}

void StateKeeper::update(const StageStatus& local, const std::optional<Geodetic>& datum) {
  if (!file_) return;
  if (datum && !(state_.datum && isSamePlace(*state_.datum, *datum))) {
    state_.datum = datum;
    unsaved_ = News::kChange;
  }
  if (local.state == StageStatus::State::kRunning && Clock::now() >= settled_at_) {
    for (const StageStatus::Estimate& estimate : local.estimates) unsaved_ = std::max(unsaved_, take(estimate));
  }
  if (unsaved_ == News::kChange || Clock::now() - saved_at_ >= kRefinementPeriod) flush();
}

StateKeeper::News StateKeeper::take(const StageStatus::Estimate& estimate) {
  if (!std::isfinite(estimate.value + estimate.sigma) || estimate.sigma <= 0) return News::kNone;
  const auto saved = std::ranges::find(state_.estimates, estimate.name, &StageStatus::Estimate::name);
  const bool is_saved = saved != state_.estimates.end();
  const double distance = std::abs(estimate.value - (is_saved ? saved->value : 0));
  const bool has_changed = distance > kSignificantSigmas * estimate.sigma;
  const bool is_refined = is_saved && estimate.sigma < kRefinedSigmaShare * saved->sigma;
  if (!has_changed && !is_refined) return News::kNone;
  (is_saved ? *saved : state_.estimates.emplace_back()) = estimate;
  return has_changed ? News::kChange : News::kRefinement;
}

void StateKeeper::flush() {
  if (std::exchange(unsaved_, News::kNone) == News::kNone) return;
  const std::string yaml = fmt::format("keys: {}\n{}", keys_checksum_, toYaml(state_));
  file_->write(firstLineFor(yaml) + yaml);
  saved_at_ = Clock::now();
}

}  // namespace reckon
