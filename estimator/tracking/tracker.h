#pragma once

#include <array>
#include <memory>
#include <optional>

#include "estimator/core/options.h"
#include "estimator/sensors/measurement.h"
#include "estimator/sensors/rig.h"

namespace reckon {

struct TrackerOptions {
  int grid_cells = 200;
  double min_gradient = 1.0;
  double max_round_trip_px = 1;
  double epipolar_tolerance_px = 1.5;

  void describe(OptionVisitor& visit) {
    visit.integer("grid_cells", grid_cells, {20, 2000}, "Cells that the image is cut into; each gets one corner.");
    visit.number("min_gradient", min_gradient, {0.1, 50},
                 "Grey levels a pixel that a corner needs in its weaker direction.");
    visit.number("max_round_trip_px", max_round_trip_px, {0.05, 5},
                 "How far from its start a feature may end when followed forward and back.");
    visit.number("epipolar_tolerance_px", epipolar_tolerance_px, {0.2, 20},
                 "How far a match may lie from its epipolar curve, across the stereo pair or over time.");
  }
};

/// The images of one instant. Either or both may be empty; the others have their camera's size.
struct FrameImages {
  TimeNs t_ns = 0;
  std::array<cv::Mat, kMaxCameras> images;
};

/// How the features of the newest frame fared.
struct FeatureCounts {
  int lead = 0;  ///< The camera in which they were found.
  int features = 0;
  int fixed = 0;  ///< Those that are left out as fixed to the camera, if they are many and have long stayed put.
  std::optional<int> matched;  ///< Those found in the other camera too, if it gave an image.
};

/// Follows corners through the rig's first two cameras, and leaves out those that are fixed to the camera. One thread
/// feeds it.
class Tracker {
 public:
  Tracker(const Rig& rig, const TrackerOptions& options);
  ~Tracker();

  /// Samples of the rig's first IMU, if it has one, up to the first at or after the next frame.
  void addImu(const ImuSample& sample);

  FrameTracks track(const FrameImages& frame);

  FeatureCounts counts() const;

 private:
  class Implementation;
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace reckon
