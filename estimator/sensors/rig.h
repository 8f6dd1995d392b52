#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "estimator/core/reporter.h"
#include "estimator/geometry/pose.h"
#include "estimator/sensors/sensor_types.h"

namespace reckon {

/// The most sensors in one rig.
constexpr std::size_t kMaxSensors = 64;

struct Sensor {
  enum class State { kEnabled, kDisabled, kRemoved };

  std::string name;  ///< Such as cam0.
  SensorSpec spec;
  Pose T_body_sensor;
  double rate_hz = 0;        ///< Nominal; 0 if unknown.
  double time_offset_s = 0;  ///< Added to its stamps, to bring them on to the other sensors' clock.
  State state = State::kEnabled;
  std::uint32_t revision = 0;  ///< Differs from that of every earlier sensor, or calibration, with the same id.

  std::string_view type() const;
  Observes observes() const;
  /// Of a camera, or of a depth sensor that has its own; else null.
  const CameraModel* lens() const;
  bool isEnabled() const { return state == State::kEnabled; }
};

/// Whether two entries with one id, from two states of a rig, are one sensor with one calibration.
inline bool isSame(const Sensor& a, const Sensor& b) { return a.revision == b.revision && a.name == b.name; }

/// The sensors on a vehicle. A sensor's id is its index, so one that is removed leaves its place for a later one.
struct Rig {
  std::vector<Sensor> sensors;

  const Sensor& operator[](SensorId id) const { return sensors.at(id); }

  /// Removed sensors are not found.
  std::optional<SensorId> find(std::string_view name) const;

  /// The enabled sensors of one type, in order.
  template <typename Spec>
  std::vector<SensorId> all() const {
    std::vector<SensorId> ids;
    for (std::size_t id = 0; id < sensors.size(); ++id) {
      if (sensors[id].isEnabled() && std::holds_alternative<Spec>(sensors[id].spec))
        ids.push_back(static_cast<SensorId>(id));
    }
    return ids;
  }

  /// The enabled sensors that observe something, in order.
  std::vector<SensorId> observing(bool Observes::*quantity) const;

  template <typename Spec>
  const Spec& spec(SensorId id) const {
    return std::get<Spec>(sensors.at(id).spec);
  }
};

}  // namespace reckon
