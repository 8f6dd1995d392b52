#pragma once

#include <memory>

#include "estimator/checks/cameras/camera_turns.h"
#include "estimator/checks/cameras/image_quality.h"
#include "estimator/tracking/tracker.h"

namespace reckon::checks {

/// Follows features in one camera alone, with no help from any pose in the rig, and keeps the stretches in which it
/// turns. It stops when it has enough of those.
class CameraRecord {
 public:
  CameraRecord(Sensor camera, const TrackerOptions& options) : camera_(std::move(camera)), options_(options) {}

  /// Gives whether the image has the size of the first.
  bool add(const Image& image);
  /// For tracks that were made elsewhere; `index` is this camera's place in them.
  void add(const FrameTracks& frame, int index);

  bool hasSeenEnough() const;

  /// With its calibration fitted to the images' size.
  const Sensor& camera() const { return camera_; }
  const std::vector<View>& views() const { return views_; }

  /// The size, exposure, blur and features.
  Findings findings() const;

 private:
  void start(const cv::Mat& pixels);
  bool isDue(TimeNs t_ns) const;
  bool isTurning(TimeNs t_ns) const;

  Sensor camera_;
  TrackerOptions options_;
  std::unique_ptr<Tracker> tracker_;
  std::optional<Finding> size_;
  FeatureCounts most_fixed_;  ///< Of the image with the most fixed features.
  std::size_t images_ = 0;
  std::size_t odd_sizes_ = 0;
  ImageQuality quality_;
  std::optional<TimeNs> first_ns_, sampled_ns_, turned_ns_;
  std::optional<View> previous_;
  std::vector<View> views_;
  std::size_t tracked_ = 0;
  double lively_s_ = 0;
};

/// A rig of these sensors.
Rig rigOf(std::vector<Sensor> sensors);

}  // namespace reckon::checks
