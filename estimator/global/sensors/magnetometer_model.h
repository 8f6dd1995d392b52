#pragma once

#include "estimator/global/sensors/sensor_model.h"

namespace reckon {

/// The direction of the calibrated field against the World Magnetic Model's, at the vehicle and on the sample's date.
/// The error lasts for minutes. A sample is discounted, and then refused, as its strength or its dip disagrees.
class MagnetometerModel final : public SensorModel {
 public:
  MagnetometerModel(const Sensor& sensor, Reporter& reporter);

  /// Applies the hard- and soft-iron correction.
  std::optional<Refusal> admit(Reading& reading) override;
  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override;
  std::string note() const override { return disturbance_.empty() ? date_note_ : disturbance_; }

 private:
  struct Reference {
    TimeNs t_ns;
    Vector3 near_map;
    Vector3 field_map_ut;
    double sigma_rad;  ///< Of the calibration and the model together.
  };

  const Reference& reference(TimeNs t_ns, const Situation& situation);

  std::string name_;
  MagnetometerSpec spec_;
  Quaternion R_body_sensor_;
  Reporter& reporter_;
  std::optional<Reference> reference_;
  std::string date_note_;
  std::string disturbance_;
};

}  // namespace reckon
