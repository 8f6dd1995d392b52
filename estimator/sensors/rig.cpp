#include "estimator/sensors/rig.h"

#include <algorithm>

namespace reckon {

std::string_view Sensor::type() const {
  return std::visit([](const auto& kind) { return kind.kType; }, spec);
}

Observes Sensor::observes() const {
  return std::visit([](const auto& kind) { return kind.observes(); }, spec);
}

const CameraModel* Sensor::lens() const {
  if (const auto* camera = std::get_if<CameraSpec>(&spec)) return &camera->model;
  const auto* depth = std::get_if<DepthSpec>(&spec);
  return depth != nullptr && depth->model ? &*depth->model : nullptr;
}

std::vector<SensorId> Rig::observing(bool Observes::*quantity) const {
  std::vector<SensorId> ids;
  for (std::size_t id = 0; id < sensors.size(); ++id) {
    if (sensors[id].isEnabled() && sensors[id].observes().*quantity) ids.push_back(static_cast<SensorId>(id));
  }
  return ids;
}

std::optional<SensorId> Rig::find(std::string_view name) const {
  const auto found = std::find_if(sensors.begin(), sensors.end(), [&](const Sensor& s) {
    return s.name == name && s.state != Sensor::State::kRemoved;
  });
  if (found == sensors.end()) return std::nullopt;
  return static_cast<SensorId>(found - sensors.begin());
}

}  // namespace reckon
