#pragma once

#include "estimator/global/sensors/sensor_model.h"

namespace reckon {

/// A position in `map`, and a rotation as the directions of the sensor's three axes. The errors are white.
class PoseFixModel final : public SensorModel {
 public:
  PoseFixModel(const Sensor& sensor, SensorId id, Reporter& reporter);

  bool givesPosition() const override { return true; }
  std::optional<Refusal> admit(Reading& reading) override;
  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override;

 private:
  std::string name_;
  PoseFixSpec spec_;
  Pose T_body_sensor_;
  SensorId id_;
  Reporter& reporter_;
};

}  // namespace reckon
