#pragma once

#include <vector>

#include "estimator/model/common_observations.h"
#include "estimator/sensors/measurement.h"

namespace reckon {

struct ModelSetup {
  std::string name;
  Pose T_body_sensor;
  Reporter& reporter;
};

/// Turns one sensor's samples into observations. It knows nothing of the stage that uses them.
class SensorModel {
 public:
  virtual ~SensorModel() = default;

  /// Appends one observation for each quantity in a sample, the main one first, or refuses it. Samples come by rising
  /// time.
  virtual std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                         std::vector<Observation>& observations) = 0;

  /// Hears the samples of all sensors that the stage is given, as they come.
  virtual void overhear(const Reading& /*other*/) {}

  /// Where a sample says that the sensor is: on the Earth, in `map`, or nowhere.
  using Place = std::variant<std::monostate, Geodetic, Vector3>;
  virtual Place placeOf(const Reading& /*reading*/) const { return {}; }

  /// A condition that holds now, for `status`, or nothing.
  virtual std::string note() const { return {}; }
};

}  // namespace reckon
