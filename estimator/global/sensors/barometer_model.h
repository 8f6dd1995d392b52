#pragma once

#include "estimator/global/sensors/sensor_model.h"

namespace reckon {

/// Pressure as the sensor's height in the standard atmosphere, plus an offset that walks with the weather and with the
/// climb, and may step when a door closes. The noise is taken from the second differences of recent samples.
class BarometerModel final : public SensorModel {
 public:
  explicit BarometerModel(const Sensor& sensor);

  std::optional<Refusal> admit(Reading& reading) override;
  std::optional<Refusal> observe(const Reading& reading, const Situation& situation,
                                 std::vector<Observation>& observations) override;

 private:
  struct Recent {
    TimeNs t_ns;
    double height_m;
    double climb_m = 0;  ///< Since the sample before.
  };

  /// The variance of a second's mean.
  double learnNoise(TimeNs t_ns, double height_m);

  std::string name_;
  BarometerSpec spec_;
  Vector3 p_body_sensor_;
  std::optional<Recent> last_;
  double sample_variance_;
};

}  // namespace reckon
