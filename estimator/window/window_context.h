#pragma once

#include <optional>

#include "estimator/inertial/imu_factor.h"
#include "estimator/inertial/imu_history.h"
#include "estimator/integrity/rest_detector.h"
#include "estimator/window/fix_history.h"
#include "estimator/window/motion_history.h"
#include "estimator/window/window_options.h"
#include "estimator/window/window_rig.h"

namespace reckon {

/// What the parts of a window stage share. It outlives them.
struct WindowContext {
  WindowRig rig;
  WindowOptions options;
  ImuHistory imu;
  RestDetector rest;
  std::optional<MotionHistory> motion;
  std::optional<FixHistory> fixes;
  CalibrationVector calibration = CalibrationVector::Zero();  ///< What earlier windows have found.
};

}  // namespace reckon
