#pragma once

#include <string>
#include <vector>

#include "drivers/text/settings_reader.h"
#include "estimator/sensors/sensor_specs.h"

namespace reckon {

/// A lens in Kalibr's terms, which EuRoC's sensor.yaml shares.
struct KalibrLens {
  std::string camera_model;        ///< pinhole, omni or ds.
  std::vector<double> intrinsics;  ///< fu fv pu pv, after ξ for omni and after ξ α for ds.
  std::string distortion_model;    ///< none, radtan or equidistant.
  std::vector<double> distortion_coefficients;
};

KalibrLens toKalibr(const CameraModel& model);

/// Lays `resolution`, the keys of KalibrLens and `mask` over `camera`. One with no size yet needs at least `resolution`
/// and `intrinsics`.
void readCameraKeys(SettingsReader& reader, CameraSpec& camera);

}  // namespace reckon
