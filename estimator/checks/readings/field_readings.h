#pragma once

#include "estimator/checks/finding.h"
#include "estimator/checks/readings/usable_fix.h"

namespace reckon::checks {

/// Judges a magnetometer by the strength of the field, at a constant cost for each reading.
class FieldReadings {
 public:
  void add(const Vector3& field_ut);

  /// Compares with the World Magnetic Model at `fix`, or without one, with what is found anywhere on Earth.
  Findings findings(const Sensor& magnetometer, const std::optional<UsableFix>& fix) const;

 private:
  double count_ = 0;
  double log_sum_ = 0;
  double log_squares_ = 0;
};

/// Judges a barometer's unit.
class PressureReadings {
 public:
  void add(const BarometerSample& sample);
  Findings findings(const Sensor& barometer) const;

 private:
  double count_ = 0;
  double log_sum_ = 0;
};

}  // namespace reckon::checks
