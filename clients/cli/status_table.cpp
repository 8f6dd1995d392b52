#include "clients/cli/status_table.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>
#include <vector>

#include <fmt/format.h>

#include "clients/cli/printable.h"
#include "estimator/core/time.h"

namespace reckon {
namespace {

/// "STATE_ACTIVE" becomes "active".
std::string wordOf(const std::string& enumerator) {
  std::string word = enumerator.substr(enumerator.find('_') + 1);
  std::transform(word.begin(), word.end(), word.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return word;
}

TextTable::Cell stateCell(const std::string& enumerator) {
  using enum Terminal::Tone;
  const std::string word = wordOf(enumerator);
  if (word == "active" || word == "running") return {word, kGood};
  return {word, word == "silent" ? kBad : word == "unused" ? kPlain : kWarning};
}

/// Such as "3 late", by reason.
void addCounts(std::vector<std::string>& notes, const google::protobuf::Map<std::string, std::uint64_t>& counts,
               std::string_view suffix = "") {
  for (const auto& [reason, count] : std::map(counts.begin(), counts.end())) {
    notes.push_back(fmt::format("{} {}{}", count, reason, suffix));
  }
}

TextTable sensorRows(const v1::Status& status) {
  TextTable table({{"SENSOR"},
                   {"TYPE"},
                   {"DRIVER"},
                   {"STATE"},
                   {"RATE Hz", true},
                   {"AGE s", true},
                   {"RECEIVED", true},
                   {"USED", true}});
  for (const v1::SensorStatus& sensor : status.sensors()) {
    std::vector<std::string> notes;
    addCounts(notes, sensor.rejected());
    addCounts(notes, sensor.defaulted(), " (default used)");
    if (sensor.unpaired() > 0) notes.push_back(fmt::format("{} unpaired", sensor.unpaired()));
    notes.push_back(sensor.note());
    table.addRow({{sensor.name()},
                  {sensor.type()},
                  {sensor.driver()},
                  stateCell(v1::SensorStatus::State_Name(sensor.state())),
                  {sensor.rate_hz() > 0 ? fmt::format("{:.1f}", sensor.rate_hz()) : ""},
                  {sensor.has_age_s() ? fmt::format("{:.2f}", sensor.age_s()) : ""},
                  {std::to_string(sensor.received())},
                  {std::to_string(sensor.used())}},
                 notes);
  }
  return table;
}

TextTable stageTable(const v1::Status& status) {
  TextTable table({{"STAGE"}, {"METHOD"}, {"STATE"}, {"CPU %", true}});
  for (const v1::StageStatus& stage : status.stages()) {
    std::vector<std::string> notes = {stage.mode()};
    if (!stage.waiting_for().empty()) notes.push_back("waiting: " + stage.waiting_for());
    notes.insert(notes.end(), stage.notes().begin(), stage.notes().end());
    if (stage.queue_full() > 0) notes.push_back(fmt::format("its queue was full {} times", stage.queue_full()));
    table.addRow({{stage.name()},
                  {stage.method()},
                  stateCell(v1::StageStatus::State_Name(stage.state())),
                  {fmt::format("{:.1f}", 100 * stage.load())}},
                 notes);
  }
  return table;
}

/// Empty if no stage has an estimate.
std::string estimateTable(const v1::Status& status, const Terminal& terminal) {
  TextTable table({{"ESTIMATE"}, {"STAGE"}, {"VALUE", true}, {"SIGMA", true}});
  bool has_rows = false;
  for (const v1::StageStatus& stage : status.stages()) {
    for (const v1::Estimate& estimate : stage.estimates()) {
      table.addRow({{estimate.name()},
                    {stage.name()},
                    {fmt::format("{:.4g}", estimate.value())},
                    {fmt::format("{:.2g}", estimate.sigma())}},
                   {});
      has_rows = true;
    }
  }
  return has_rows ? "\n" + table.layOut(terminal) : "";
}

/// In its two largest units.
std::string uptimeText(double seconds) {
  const auto minutes = static_cast<std::int64_t>(seconds / 60);
  if (minutes == 0) return fmt::format("{:.0f} s", std::floor(seconds));
  if (minutes < 60) return fmt::format("{} min {:.0f} s", minutes, std::floor(std::fmod(seconds, 60)));
  if (minutes < 24 * 60) return fmt::format("{} h {} min", minutes / 60, minutes % 60);
  return fmt::format("{} d {} h", minutes / (24 * 60), minutes / 60 % 24);
}

std::vector<std::string> headlines(const v1::Status& status) {
  std::vector<std::string> lines = {fmt::format("reckond {}, up {}, {} frames, {} resets", status.version(),
                                                uptimeText(status.uptime_s()), status.frames(), status.resets())};
  if (const v1::RecordingStatus& recording = status.recording(); !recording.file().empty()) {
    lines.push_back(fmt::format("{} to {}: {:.1f} MB, {} messages dropped",
                                recording.active() ? "recording" : "last recorded", recording.file(),
                                1e-6 * static_cast<double>(recording.bytes()), recording.dropped()));
  }
  if (!status.ingest_rejected().empty()) {
    std::vector<std::string> counts;
    addCounts(counts, status.ingest_rejected());
    lines.push_back(fmt::format("refused at the ingest socket: {}", fmt::join(counts, ", ")));
  }
  if (status.clock_shift_ns() != 0) {
    lines.push_back(fmt::format("the sensors' clock stepped back: {:.3f} s is added to every stamp",
                                toSeconds(status.clock_shift_ns())));
  }
  return lines;
}

}  // namespace

std::string healthText(const v1::Health& health) {
  if (health.verdict() == v1::Health::VERDICT_UNSPECIFIED) return "";
  std::string text = fmt::format("health: {}\n", wordOf(v1::Health::Verdict_Name(health.verdict())));
  for (const v1::Health::Reason& reason : health.reasons()) text += fmt::format("  {}\n", printable(reason.message()));
  return text;
}

std::string sensorTable(const v1::Status& status, const Terminal& terminal) {
  return sensorRows(status).layOut(terminal);
}

std::string statusTable(const v1::Status& status, const Terminal& terminal) {
  std::string text;
  for (const std::string& line : headlines(status)) text += printable(line) + "\n";
  return text + healthText(status.health()) + "\n" + sensorTable(status, terminal) + "\n" +
         stageTable(status).layOut(terminal) + estimateTable(status, terminal);
}

}  // namespace reckon
