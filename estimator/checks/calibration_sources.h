#pragma once

#include "estimator/checks/finding.h"

namespace reckon::checks {

/// Compares the camera `name` as a calibration file has it in `given`, and as the recording has it in `recorded`: its
/// lens, and its pose from the IMU, or else from the first camera. Nothing unless both rigs have it.
std::optional<Finding> compareCalibrations(const std::string& name, const Rig& given, const Rig& recorded);

}  // namespace reckon::checks
