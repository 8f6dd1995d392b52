#pragma once

#include "estimator/checks/readings/imu_readings.h"
#include "estimator/checks/series.h"
#include "estimator/checks/stamp_record.h"

namespace reckon::checks {

struct ImuRecord {
  static constexpr double kLongestStepS = 0.1;

  ImuReadings readings;
  Series rates{kLongestStepS};
  Series forces{kLongestStepS};
};

/// ±1 for each axis, as another sensor shows them.
struct ImuSigns {
  Vector3 gyro = Vector3::Ones();
  std::optional<Vector3> accel;  ///< Nothing if it could not be told.
};

/// All eight, the fewest mirrored first.
std::array<Vector3, 8> allSigns();

/// Names the mirrored axes. Its corrections mend the units too.
Finding axesFinding(const Recorded<ImuRecord>& imu, std::string_view witness, const ImuSigns& signs,
                    std::string_view how_to_move);

/// With no other sensor to go by, only says whether the body seems upside down.
Finding uprightFinding(const Recorded<ImuRecord>& imu);

/// The mean specific force over the first seconds without a gap.
std::optional<Vector3> usualForce(const ImuRecord& imu);

}  // namespace reckon::checks
