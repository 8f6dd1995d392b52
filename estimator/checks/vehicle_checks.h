#pragma once

#include "estimator/checks/clocks.h"
#include "estimator/checks/fix_record.h"
#include "estimator/checks/imu_axes.h"

namespace reckon::checks {

struct WheelRecord {
  static constexpr double kLongestStepS = 0.5;

  Series motion{kLongestStepS};  ///< Speed, yaw rate, and nothing.
};

/// Compares wheels with GNSS: their clocks, and the wheels' scales and signs.
Findings compareWheels(const Recorded<WheelRecord>& wheel, const Recorded<FixRecord>& gnss, Clocks& clocks);

/// Judges the IMU's axes on a vehicle that stands on its wheels, and its gyroscope's scale by the fixes, if there are
/// any.
Finding compareImuWithVehicle(const Recorded<ImuRecord>& imu, const Recorded<WheelRecord>& wheel,
                              const std::optional<Recorded<FixRecord>>& gnss, const Clocks& clocks);

}  // namespace reckon::checks
