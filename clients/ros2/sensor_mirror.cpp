#include "clients/ros2/sensor_mirror.h"

#include <algorithm>

#include <fmt/core.h>

#include "clients/cpp/client.h"
#include "daemon/pipeline/saved_state.h"
#include "drivers/wire/rig_message.h"

namespace reckon::ros2 {
namespace {

constexpr std::chrono::seconds kMirrorTimeout(2);

Rig daemonsRig() {
  v1::Request request;
  request.mutable_rig();
  return rigOf(ask(request, kMirrorTimeout).rig());
}

void addToDaemon(const Sensor& sensor) {
  v1::Request request;
  request.mutable_add_sensor()->set_name(sensor.name);
  *request.mutable_add_sensor()->mutable_calibration() = toMessage(sensor);
  ask(request, kMirrorTimeout);
}

}  // namespace

std::set<std::string> SensorMirror::follow(const Rig& wanted, const v1::Status& status,
                                           std::vector<std::string>& warnings) {
  if (wanted.sensors.empty() && mirrored_.empty()) return {};
  const RemoteControl control({}, kMirrorTimeout);
  const Rig present = daemonsRig();
  std::set<std::string> ready;
  for (const v1::SensorStatus& sensor : status.sensors()) {
    const std::string& name = sensor.name();
    if (mirrored_.contains(name) && !wanted.find(name) && sensor.driver() == "ingest") control.removeSensor(name);
  }
  for (const Sensor& sensor : wanted.sensors) {
    const auto fed = std::ranges::find(status.sensors(), sensor.name, &v1::SensorStatus::name);
    if (fed != status.sensors().end() && fed->driver() != "ingest") {
      warnings.push_back(
          fmt::format("the daemon's {} is fed by {}, so the topic for it is left out", sensor.name, fed->driver()));
      continue;
    }
    try {
      const std::optional<SensorId> id = present.find(sensor.name);
      const bool is_same = id && fingerprintOf(present[*id]) == fingerprintOf(sensor);
      if (id && !is_same) control.removeSensor(sensor.name);
      if (!is_same) addToDaemon(sensor);
      ready.insert(sensor.name);
    } catch (const DaemonRefusal& refusal) {
      warnings.push_back(fmt::format("the daemon refuses {}: {}", sensor.name, refusal.what()));
    }
  }
  return mirrored_ = ready;
}

}  // namespace reckon::ros2
