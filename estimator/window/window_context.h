#pragma once

#include <optional>

#include "estimator/inertial/imu_factor.h"
#include "estimator/inertial/imu_history.h"
#include "estimator/window/fix_history.h"
#include "estimator/window/wheel_history.h"
#include "estimator/window/window_options.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// What the parts of a window stage share. It outlives them.
struct WindowContext {
  WindowRig rig;
  WindowOptions options;
  ImuHistory imu;
  std::optional<WheelHistory> wheels;
  std::optional<FixHistory> fixes;
  CalibrationVector calibration = CalibrationVector::Zero();  ///< What earlier windows have found.
};

}  // namespace reckon
