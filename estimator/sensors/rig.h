#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/geometry/pose.h"
#include "estimator/sensors/sensor_specs.h"

namespace reckon {

struct Sensor {
  std::string name;  ///< Such as cam0.
  SensorSpec spec;
  Pose T_body_sensor;
  double rate_hz = 0;  ///< Nominal; 0 if unknown.

  std::string_view type() const;
};

/// The sensors on a vehicle. A sensor's id is its index, and stays so for the life of the rig.
struct Rig {
  std::vector<Sensor> sensors;

  const Sensor& operator[](SensorId id) const { return sensors.at(id); }

  std::optional<SensorId> find(std::string_view name) const;

  /// The sensors of one type, in order.
  template <typename Spec>
  std::vector<SensorId> all() const {
    std::vector<SensorId> ids;
    for (std::size_t id = 0; id < sensors.size(); ++id) {
      if (std::holds_alternative<Spec>(sensors[id].spec)) ids.push_back(static_cast<SensorId>(id));
    }
    return ids;
  }

  template <typename Spec>
  const Spec& spec(SensorId id) const {
    return std::get<Spec>(sensors.at(id).spec);
  }
};

}  // namespace reckon
