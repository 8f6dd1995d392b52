#include "clients/ros2/diagnostics.h"

#include <utility>

#include <fmt/format.h>

#include "clients/ros2/cdr_writer.h"

namespace reckon::ros2 {
namespace {

enum class Level : std::uint8_t { kOk, kWarn, kError };

struct Diagnosis {
  std::string name;
  Level level = Level::kOk;
  std::vector<std::string> messages;
  std::vector<std::pair<std::string, std::string>> values;

  void add(const v1::Health::Reason& reason) {
    level = std::max(level, reason.verdict() == v1::Health::VERDICT_UNRELIABLE ? Level::kError : Level::kWarn);
    messages.push_back(reason.message());
  }
};

std::vector<Diagnosis> diagnose(const v1::Status& status) {
  std::vector<Diagnosis> all = {{.name = "pose", .values = {{"reset_counter", fmt::to_string(status.resets())}}}};
  for (const v1::Health::Reason& reason : status.health().reasons()) all.front().add(reason);
  for (const v1::SensorStatus& sensor : status.sensors()) {
    Diagnosis& entry = all.emplace_back(Diagnosis{sensor.name()});
    entry.values = {{"rate_hz", fmt::format("{:.1f}", sensor.rate_hz())},
                    {"received", fmt::to_string(sensor.received())},
                    {"used", fmt::to_string(sensor.used())}};
    for (const v1::Health::Reason& reason : status.health().reasons()) {
      if (reason.sensor() == sensor.name()) entry.add(reason);
    }
  }
  return all;
}

}  // namespace

std::string diagnosticsMessage(TimeNs t_ns, const std::optional<v1::Status>& daemon, const BridgeStatus& bridge) {
  std::vector<Diagnosis> all =
      daemon ? diagnose(*daemon) : std::vector{Diagnosis{"pose", Level::kError, {"no daemon answers"}}};
  all.push_back({"bridge",
                 bridge.warnings.empty() ? Level::kOk : Level::kWarn,
                 bridge.warnings,
                 {{"unreadable", fmt::to_string(bridge.unreadable)}, {"dropped", fmt::to_string(bridge.dropped)}}});
  CdrWriter message;
  message.header(t_ns, "").length(all.size());
  for (const Diagnosis& each : all) {
    message.number(each.level).text("reckon: " + each.name);
    message.text(each.messages.empty() ? "good" : fmt::to_string(fmt::join(each.messages, "; "))).text("reckon");
    message.length(each.values.size());
    for (const auto& [key, value] : each.values) message.text(key).text(value);
  }
  return message.bytes();
}

}  // namespace reckon::ros2
