#pragma once

#include <array>
#include <string>
#include <vector>

#include "drivers/text/settings.h"
#include "estimator/geometry/pose.h"

namespace reckon {

/// ROS's description of a camera, from a file or from a message. Matrices are by rows.
struct CameraInfo {
  double width_px = 0;
  double height_px = 0;
  std::string distortion_model;
  std::vector<double> D;
  std::array<double, 9> K = {};
  std::array<double, 9> R = {};
  std::array<double, 12> P = {};

  /// The drivers of cameras that were never calibrated send zeros.
  bool isCalibrated() const { return K[0] != 0 || P[0] != 0; }

  /// The camera that takes the rectified images.
  CameraInfo rectified() const;

  /// Whether it is the second camera of a stereo pair.
  bool hasBaseline() const { return P[0] != 0 && (P[3] != 0 || P[7] != 0); }

  /// Its pose in the frame of its pair's first rectified camera.
  Pose poseInPair() const;

  /// Writes the size and the lens into a sensor's section. Throws at `source` if we have no such lens.
  void putLens(Settings& section, const Settings& source) const;
};

}  // namespace reckon
