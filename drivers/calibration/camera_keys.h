#pragma once

#include <string>
#include <vector>

#include "drivers/text/settings_reader.h"
#include "estimator/sensors/rig.h"

namespace reckon {

/// A lens in Kalibr's terms, which EuRoC's sensor.yaml shares.
struct KalibrLens {
  std::string camera_model;        ///< pinhole, omni, ds or eucm.
  std::vector<double> intrinsics;  ///< fu fv pu pv, after ξ for omni, ξ α for ds and α β for eucm.
  std::string distortion_model;    ///< none, radtan, rational, equidistant or fov.
  std::vector<double> distortion_coefficients;
};

KalibrLens toKalibr(const CameraModel& model);

/// Lays `resolution` and the keys of KalibrLens over `model`. One with no size yet needs at least `resolution` and
/// `intrinsics`.
void readLensKeys(SettingsReader& reader, CameraModel& model);

/// The same, with `mask` and `readout_s`.
void readCameraKeys(SettingsReader& reader, CameraSpec& camera);

/// Sets the `resolution` of a camera's section.
void putImageSize(Settings& section, cv::Size size);

/// Empty if `size`, which is that of the image at `place`, is the calibration's, or the sensor has no lens.
std::string sizeMismatch(const Sensor& camera, std::string_view place, cv::Size size);

/// Throws InputError unless the calibration suits a camera's first image. `size` is empty if it has none.
void checkAgainstImage(const Sensor& camera, std::string_view place, cv::Size size);

}  // namespace reckon
