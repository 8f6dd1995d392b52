#include "clients/cli/status_table.h"

#include <algorithm>
#include <cctype>
#include <map>
#include <vector>

#include <fmt/format.h>

namespace reckon {
namespace {

constexpr std::string_view kSensorRow = "{:<8} {:<13} {:<8} {:>8} {:>7} {:>9} {:>9}  {}\n";
constexpr std::string_view kStageRow = "{:<8} {:<13} {:<8} {:>8}  {}\n";

/// "STATE_ACTIVE" becomes "active".
std::string stateWord(const std::string& enumerator) {
  std::string word = enumerator.substr(enumerator.find('_') + 1);
  std::transform(word.begin(), word.end(), word.begin(), [](unsigned char letter) { return std::tolower(letter); });
  return word;
}

std::string joinRemarks(std::vector<std::string> remarks) {
  std::erase(remarks, "");
  return fmt::format("{}", fmt::join(remarks, "; "));
}

std::string sensorRow(const v1::SensorStatus& sensor) {
  std::vector<std::string> remarks;
  for (const auto& [reason, count] : std::map(sensor.rejected().begin(), sensor.rejected().end())) {
    remarks.push_back(fmt::format("{} {}", count, reason));
  }
  for (const auto& [reason, count] : std::map(sensor.defaulted().begin(), sensor.defaulted().end())) {
    remarks.push_back(fmt::format("{} {} (default used)", count, reason));
  }
  if (sensor.unpaired() > 0) remarks.push_back(fmt::format("{} unpaired", sensor.unpaired()));
  remarks.push_back(sensor.note());
  return fmt::format(kSensorRow, sensor.name(), sensor.type(), stateWord(v1::SensorStatus::State_Name(sensor.state())),
                     sensor.rate_hz() > 0 ? fmt::format("{:.1f}", sensor.rate_hz()) : "-",
                     sensor.has_age_s() ? fmt::format("{:.2f}", sensor.age_s()) : "-", sensor.received(), sensor.used(),
                     joinRemarks(remarks));
}

std::string stageRow(const v1::StageStatus& stage) {
  std::vector<std::string> remarks = {stage.mode()};
  if (!stage.waiting_for().empty()) remarks.push_back("waiting: " + stage.waiting_for());
  remarks.insert(remarks.end(), stage.notes().begin(), stage.notes().end());
  return fmt::format(kStageRow, stage.name(), stage.method(), stateWord(v1::StageStatus::State_Name(stage.state())),
                     fmt::format("{:.1f}", 100 * stage.load()), joinRemarks(remarks));
}

}  // namespace

std::string statusTable(const v1::Status& status) {
  std::string table = fmt::format("reckond {}, up {:.0f} s, {} frames, {} resets\n\n", status.version(),
                                  status.uptime_s(), status.frames(), status.resets());
  table += fmt::format(kSensorRow, "SENSOR", "TYPE", "STATE", "RATE Hz", "AGE s", "RECEIVED", "USED", "NOTES");
  for (const v1::SensorStatus& sensor : status.sensors()) table += sensorRow(sensor);
  table += "\n" + fmt::format(kStageRow, "STAGE", "METHOD", "STATE", "CPU %", "NOTES");
  for (const v1::StageStatus& stage : status.stages()) table += stageRow(stage);
  return table;
}

}  // namespace reckon
