#include "daemon/service/reset_counter.h"

#include <charconv>
#include <random>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "daemon/bus/runtime_directory.h"

namespace reckon {
namespace {

/// The file is one line: "NEWEST", or "NEWEST OFFERED".
struct SavedCounters {
  std::uint32_t newest = 0;
  std::optional<std::uint32_t> offered;
};

std::uint32_t parseCounter(std::string_view text) {
  std::uint32_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) throw std::runtime_error("it is damaged");
  return value;
}

SavedCounters parseCounters(std::string_view line) {
  if (!line.ends_with('\n')) throw std::runtime_error("it is damaged");
  line.remove_suffix(1);
  const std::size_t space = line.find(' ');
  if (space == std::string_view::npos) return SavedCounters{parseCounter(line), std::nullopt};
  return SavedCounters{parseCounter(line.substr(0, space)), parseCounter(line.substr(space + 1))};
}

/// Where the last value is not known. Low ones are the likeliest to have been sent.
std::uint32_t unlikelyCounter() {
  std::random_device chance;
  return std::uniform_int_distribution<std::uint32_t>(UINT8_MAX / 2, UINT8_MAX)(chance);
}

}  // namespace

ResetCounter::ResetCounter(const std::filesystem::path& directory, StateFile::Report report)
    : file_(directory / kResetCounterFile, std::move(report)) {
  advanceTo(load());
}

std::uint32_t ResetCounter::valueFor(std::uint32_t estimator_counter) {
  const std::uint32_t resets = estimator_counter - std::exchange(estimator_counter_, estimator_counter);
  if (resets != 0) advanceTo(newest_ + resets);
  return newest_;
}

void ResetCounter::noteOfferToAutopilot() {
  if (offered_ == newest()) return;
  offered_ = newest();
  save(newest_);
}

std::uint32_t ResetCounter::load() {
  std::uint32_t first = 0;
  const auto parse = [&](std::string_view text) {
    const SavedCounters saved = parseCounters(text);
    offered_ = saved.offered;
    first = saved.newest + 1;
  };
  return file_.read(parse, "The reset counter goes on from a value chosen at random") ? first : unlikelyCounter();
}

void ResetCounter::advanceTo(std::uint32_t value) {
  if (offered_ && static_cast<std::uint8_t>(value) == static_cast<std::uint8_t>(*offered_)) ++value;
  save(value);
  newest_ = value;
}

void ResetCounter::save(std::uint32_t value) {
  file_.write(offered_ ? fmt::format("{} {}\n", value, *offered_) : fmt::format("{}\n", value));
}

}  // namespace reckon
