#pragma once

#include "estimator/checks/clocks.h"
#include "estimator/checks/imu_axes.h"
#include "estimator/checks/readings/field_readings.h"

namespace reckon::checks {

struct FieldRecord {
  static constexpr double kLongestStepS = 0.3;

  FieldReadings readings;
  Series directions{kLongestStepS};
};

/// Judges the gyroscope's axes by the magnetic field m, which stands still in the world: dm/dt = m × ω.
Finding compareImuWithField(const Recorded<ImuRecord>& imu, const Recorded<FieldRecord>& field, const Clocks& clocks);

}  // namespace reckon::checks
