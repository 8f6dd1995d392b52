#pragma once

#include <optional>

#include "estimator/filter/ekf.h"
#include "estimator/filter/filter_options.h"
#include "estimator/filter/inputs.h"

namespace reckon::filter {

/// Ties a filter to visual poses. It anchors the vision frame where the filter has the camera, so the estimate does not
/// move; lets the frame drift; and anchors it again when the poses restart, jump or change their scale.
class VisionLink {
 public:
  /// `travelled_map` is the sum of the filter's motion, from which a scale is guessed when there is none.
  /// Gives the correction of the error state, or nothing if the pose was not used.
  std::optional<ErrorVector> add(const VisualPose& pose, const Vector3& travelled_map, const FilterOptions& options,
                                 Ekf& ekf);

  /// The next pose with this counter anchors the frame, with this many metres to its unit.
  void suggestScale(double scale, std::uint32_t reset_counter);
  void release();

  bool anchored() const { return anchored_; }
  /// How often the poses have been found at odds with the IMU.
  int faults() const { return faults_; }

 private:
  struct Mark {
    TimeNs t_ns;
    Vector3 p_vision;
    Vector3 travelled_map;
  };

  std::optional<double> guessScale(const VisualPose& pose, const Vector3& travelled_map, const Ekf& ekf);
  void anchorWithNewScale(const VisualPose& pose, double scale, const FilterOptions& options, Ekf& ekf);
  void anchor(const VisualPose& pose, const FilterOptions& options, Ekf& ekf);
  void drift(TimeNs t_ns, const FilterOptions& options, Ekf& ekf);
  std::optional<ErrorVector> correct(const VisualPose& pose, const FilterOptions& options, Ekf& ekf);

  bool anchored_ = false;
  std::uint32_t reset_counter_ = 0;
  std::optional<double> suggested_scale_;
  std::optional<Mark> mark_;
  TimeNs drifted_ns_ = 0;
  TimeNs anchored_ns_ = 0;
  int misses_ = 0;
  int faults_ = 0;
  // What the options' variances are multiplied by, to match the innovations.
  double position_roughness_ = 1;
  double rotation_roughness_ = 1;
};

}  // namespace reckon::filter
