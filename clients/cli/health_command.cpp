#include <map>

#include <fmt/core.h>

#include "clients/cli/commands.h"
#include "clients/cli/daemon_timeout.h"
#include "clients/cli/message_json.h"
#include "clients/cli/status_table.h"
#include "estimator/core/errors.h"

namespace reckon {
namespace {

/// Prometheus' text format, in which the samples of one metric stand together.
class Metrics {
 public:
  /// A name that ends in _total is a counter.
  void begin(const std::string& name, std::string_view meaning) {
    name_ = "reckon_" + name;
    text_ +=
        fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, meaning, name.ends_with("_total") ? "counter" : "gauge");
  }

  template <typename Number>
  void add(Number value, const std::map<std::string, std::string>& labels = {}) {
    std::string list;
    for (const auto& [key, text] : labels) list += fmt::format("{}{}={:?}", list.empty() ? "" : ",", key, text);
    text_ += fmt::format("{}{} {}\n", name_, list.empty() ? "" : "{" + list + "}", static_cast<double>(value));
  }

  template <typename Number>
  void single(const std::string& name, std::string_view meaning, Number value) {
    begin(name, meaning);
    add(value);
  }

  const std::string& text() const { return text_; }

 private:
  std::string name_;
  std::string text_;
};

bool isReliable(const v1::Health& health) {
  return health.verdict() == v1::Health::VERDICT_GOOD || health.verdict() == v1::Health::VERDICT_DEGRADED;
}

void addDaemonMetrics(const v1::Status& status, Metrics& metrics) {
  metrics.single("uptime_seconds", "Time since the daemon started.", status.uptime_s());
  metrics.single("reset_counter", "Rises when the estimator starts afresh.", status.resets());
  if (status.has_odometry()) metrics.single("pose_age_seconds", "Time since the last pose.", status.odometry().age_s());
  if (const v1::PoseStatus& global = status.global_pose(); status.has_global_pose()) {
    metrics.single("protection_level_meters", "The horizontal protection level.",
                   global.horizontal_protection_level_m());
    if (global.has_fix_age_s())
      metrics.single("fix_age_seconds", "Time since the last accepted fix.", global.fix_age_s());
  }
  const auto by_sensor = [&](const std::string& name, std::string_view meaning, const auto& value_of) {
    metrics.begin(name, meaning);
    for (const v1::SensorStatus& sensor : status.sensors()) metrics.add(value_of(sensor), {{"sensor", sensor.name()}});
  };
  by_sensor("sensor_active", "Whether its samples arrive.",
            [](const auto& sensor) { return sensor.state() == v1::SensorStatus::STATE_ACTIVE; });
  by_sensor("sensor_received_total", "Samples received.", [](const auto& sensor) { return sensor.received(); });
  by_sensor("sensor_used_total", "Samples that went into an estimate.",
            [](const auto& sensor) { return sensor.used(); });
  metrics.begin("stage_cpu_seconds_total", "Processor time used.");
  for (const v1::StageStatus& stage : status.stages()) metrics.add(stage.cpu_s(), {{"stage", stage.name()}});
}

std::string prometheusText(const v1::Status& status, bool is_up) {
  const v1::Health& health = status.health();
  Metrics metrics;
  metrics.single("up", "Whether the daemon answers.", is_up);
  metrics.single("pose_reliable", "Whether the pose can be relied on.", isReliable(health));
  metrics.single("health_verdict", "1 is good, 2 degraded and 3 unreliable.", static_cast<int>(health.verdict()));
  std::map<std::pair<std::string, std::string>, int> counts;
  for (const v1::Health::Reason& reason : health.reasons()) ++counts[{reason.code(), reason.sensor()}];
  metrics.begin("health_reasons", "What is amiss.");
  for (const auto& [key, count] : counts) metrics.add(count, {{"code", key.first}, {"sensor", key.second}});
  if (is_up) addDaemonMetrics(status, metrics);
  return metrics.text();
}

v1::Status withoutDaemon(const std::string& why) {
  v1::Status status;
  v1::Health::Reason& reason = *status.mutable_health()->add_reasons();
  status.mutable_health()->set_verdict(v1::Health::VERDICT_UNRELIABLE);
  reason.set_verdict(v1::Health::VERDICT_UNRELIABLE);
  reason.set_code("no_daemon");
  reason.set_message(why);
  return status;
}

}  // namespace

void healthCommand(const HealthArguments& arguments) {
  v1::Status status;
  bool is_up = false;
  try {
    status = RemoteControl({}, kDaemonTimeout).status();
    is_up = true;
  } catch (const DaemonTimeout& error) {
    status = withoutDaemon(error.what());
  }
  const v1::Health& health = status.health();
  if (health.verdict() == v1::Health::VERDICT_UNSPECIFIED) {
    throw InputError(fmt::format("reckond {} gives no verdict; restart it", status.version()));
  }
  fmt::print("{}", arguments.prometheus ? prometheusText(status, is_up)
                   : arguments.json     ? messageAsJson(health) + "\n"
                                        : healthText(health));
  if (!isReliable(health)) throw InputError(is_up ? "the pose cannot be relied on" : health.reasons(0).message());
}

}  // namespace reckon
