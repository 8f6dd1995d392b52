#pragma once

#include "estimator/checks/cameras/stereo_record.h"
#include "estimator/checks/series.h"

namespace reckon::checks {

/// The poses and lenses of one or two cameras and an IMU, and the signs of the gyroscope's axes.
struct Mounting {
  std::vector<Sensor> cameras;
  std::optional<Sensor> imu;
  Vector3 gyro_signs = Vector3::Ones();
};

/// What the data say about a mounting.
struct MountingEvidence {
  const StereoRecord* stereo = nullptr;         ///< With matches, or null.
  std::vector<std::optional<SeriesFit>> turns;  ///< Of each camera against the gyroscope.
};

/// Tries the common mistakes: inverted transforms, swapped cameras, mirrored axes. It undoes in `mounting` the fewest
/// that explain the evidence, and names them; the signs are left for the caller to name.
Findings undoCommonMistakes(Mounting& mounting, const MountingEvidence& evidence);

/// Judges the camera-IMU rotation and the stereo pair, and corrects `mounting` by what was measured.
Findings judgeMounting(Mounting& mounting, const MountingEvidence& evidence);

}  // namespace reckon::checks
