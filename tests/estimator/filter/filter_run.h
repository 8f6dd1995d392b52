#pragma once

#include <cmath>
#include <string_view>

#include "estimator/filter/filter_stage.h"
#include "tests/support/global_run.h"

namespace reckon {

/// A simulated drive with imu0, and gnss0 at 5 Hz and 1 m. Its odom0 takes part only after `useVisualPoses`.
struct InertialDrive : TestDrive {
  static constexpr double kMetresPerUnit = 3.7;

  InertialDrive(Motion how, double duration_s);

  /// odom0 becomes a monocular odometry: in a unit of its own, and in a frame that is not level.
  void useVisualPoses();

  bool has_odometry = false;
};

/// A rig and all that it measured, with the truth and the datum.
struct FilterData {
  Rig rig;
  std::vector<Measurement> measurements;
  std::vector<StampedPose> truth;
  std::string datum;

  void dropFixes(double from_s, double until_s);
};

FilterData simulateForFilter(const InertialDrive& drive);

/// Some sensors of a recording of ../shared. The first camera's images come as tracks.
FilterData recordingForFilter(const std::string& name, const std::vector<std::string>& sensors);

struct FilterRun : GlobalRun {
  std::vector<std::optional<FilterStage::Vision>> visions;  ///< One for each of `local`.

  const std::optional<FilterStage::Vision>& visionAt(double t_s) const;
  int eventsWith(std::string_view text) const;
  /// The furthest that a step of `odom`, from `from_s` on, differs from the true step.
  double worstOdomStepM(double from_s) const;
};

FilterRun runFilter(const FilterData& data);
inline FilterRun runFilter(const InertialDrive& drive) { return runFilter(simulateForFilter(drive)); }

inline double rmsOf(const Misses& misses) { return std::hypot(misses.horizontal_rms_m, misses.height_rms_m); }

}  // namespace reckon
