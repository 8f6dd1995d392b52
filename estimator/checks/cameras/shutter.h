#pragma once

#include "estimator/checks/cameras/camera_turns.h"
#include "estimator/checks/finding.h"

namespace reckon::checks {

/// The time from a camera's first row to its last.
struct ReadoutFit {
  double readout_s = 0;
  double sigma_s = 0;

  /// Whether it is surely long enough to matter.
  bool rolls() const;
  double toCorrectS() const { return rolls() ? readout_s : 0; }
};

/// The views of a rolling shutter as a global one would have them: each feature is moved along its own track to the
/// instant of the middle row. Those that the view before or after lacks are left out.
std::vector<View> atMiddleRow(std::span<const View> views, const CameraModel& model, double readout_s);

/// From one camera's tracks alone. The readout with which the views of `atMiddleRow` fit the epipolar constraint best.
/// Only a rate of turn that changes shows it, so there is nothing if the motion was too steady.
std::optional<ReadoutFit> fitReadout(std::span<const View> views, const CameraModel& model);

/// Compares the fit with the camera's `readout_s`.
Finding shutterFinding(const Sensor& camera, const ReadoutFit& fit);

}  // namespace reckon::checks
